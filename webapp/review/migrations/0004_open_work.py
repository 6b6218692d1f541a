from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("review", "0003_judge_action"),
    ]

    operations = [
        migrations.AddField(
            model_name="queuehead",
            name="limits",
            field=models.JSONField(default=dict, help_text="The site's Holter limits, with which this was worked out."),
        ),
        migrations.AddField(
            model_name="queuehead",
            name="open_work",
            field=models.JSONField(default=list, help_text="`ml.review.prompts.open_work`."),
        ),
        migrations.AlterField(
            model_name="correction",
            name="action",
            field=models.CharField(
                choices=[
                    ("add_beat", "Add Beat"),
                    ("move_beat", "Move Beat"),
                    ("delete_beats", "Delete Beats"),
                    ("relabel_beats", "Relabel Beats"),
                    ("add_mark", "Add Mark"),
                    ("change_mark", "Change Mark"),
                    ("remove_mark", "Remove Mark"),
                    ("accept", "Accept"),
                    ("reopen_stretch", "Reopen Stretch"),
                    ("settle", "Settle"),
                    ("judge", "Judge"),
                    ("judge_finding", "Judge Finding"),
                    ("undo", "Undo"),
                    ("redo", "Redo"),
                    ("revert", "Revert"),
                    ("import", "Import"),
                    ("event", "A step of the workflow, which changes no beat or span"),
                ],
                max_length=16,
            ),
        ),
    ]
