from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("reports", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="alert",
            name="evidence",
            field=models.JSONField(default=list, help_text="`rhythm.Flagged.evidence`: what closing it has covered."),
        ),
        migrations.AddField(
            model_name="alert",
            name="follow_up_on",
            field=models.DateField(null=True),
        ),
        migrations.AddField(
            model_name="alert",
            name="is_followed_up",
            field=models.BooleanField(default=False, help_text="The alert for that date has been raised."),
        ),
        migrations.AddField(
            model_name="alert",
            name="outcome",
            field=models.CharField(
                blank=True,
                choices=[
                    ("artefact", "Artefact"),
                    ("referred", "Referred to a clinician"),
                    ("follow_up", "Follow up on a date"),
                ],
                max_length=16,
            ),
        ),
        migrations.AlterField(
            model_name="alert",
            name="concern",
            field=models.PositiveSmallIntegerField(
                choices=[
                    (3, "Referred by an expert"),
                    (4, "Confirmed dangerous rhythm"),
                    (5, "Unconfirmed dangerous rhythm"),
                    (6, "Long pause"),
                    (7, "Follow-up due"),
                    (10, "Confirmed ECG finding"),
                    (11, "Possible atrial fibrillation or flutter"),
                    (12, "Possible ventricular run"),
                    (13, "Heavy ectopic burden"),
                    (20, "Over the limit"),
                    (30, "High peak"),
                    (40, "Rising"),
                    (50, "Report superseded"),
                    (60, "No verdict"),
                ]
            ),
        ),
    ]
