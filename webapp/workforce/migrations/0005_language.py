from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("workforce", "0004_holter_limits"),
    ]

    operations = [
        migrations.AddField(
            model_name="subject",
            name="language",
            field=models.CharField(
                choices=[
                    ("en-gb", "English"),
                    ("pt", "Português"),
                    ("es", "Español"),
                    ("de", "Deutsch"),
                    ("fr", "Français"),
                ],
                default="en-gb",
                help_text="Of the sheet that they are handed.",
                max_length=8,
            ),
        ),
    ]
