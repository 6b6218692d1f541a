from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("reports", "0003_look_at_rhythms_again"),
    ]

    operations = [
        migrations.CreateModel(
            name="Disclosure",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("measure", models.CharField(db_index=True, max_length=80)),
                ("terms", models.JSONField(help_text="`disclosure.Figure.terms`.")),
            ],
        ),
        migrations.CreateModel(
            name="Letterhead",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100, verbose_name="name of the service")),
                ("contact", models.CharField(blank=True, help_text="Where a worker can reach you.", max_length=200)),
                ("logo", models.TextField(blank=True, help_text="A PNG or JPEG file, in Base64.")),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
    ]
