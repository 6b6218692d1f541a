import django.core.validators
from django.db import migrations, models

import webapp.workforce.models.checks


class Migration(migrations.Migration):
    dependencies = [
        ("workforce", "0003_keep_access_and_rates"),
    ]

    operations = [
        migrations.AddField(
            model_name="site",
            name="fast_bpm",
            field=models.PositiveSmallIntegerField(
                default=120,
                help_text="Heavy work alone can reach this, so it raises no alert.",
                validators=[
                    django.core.validators.MinValueValidator(90),
                    django.core.validators.MaxValueValidator(220),
                ],
                verbose_name="a fast episode is over (bpm)",
            ),
        ),
        migrations.AddField(
            model_name="site",
            name="heavy_burden_pct",
            field=models.PositiveSmallIntegerField(
                default=10,
                help_text="So many ventricular, or supraventricular, beats raise an alert.",
                validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(50)],
                verbose_name="a heavy ectopic burden is from (% of beats)",
            ),
        ),
        migrations.AddField(
            model_name="site",
            name="long_pause_s",
            field=models.FloatField(
                default=3.0,
                validators=[
                    webapp.workforce.models.checks.check_number,
                    django.core.validators.MinValueValidator(2),
                    django.core.validators.MaxValueValidator(10),
                ],
                verbose_name="a pause is urgent from (s)",
            ),
        ),
        migrations.AddField(
            model_name="site",
            name="pause_s",
            field=models.FloatField(
                default=2.0,
                validators=[
                    webapp.workforce.models.checks.check_number,
                    django.core.validators.MinValueValidator(1.5),
                    django.core.validators.MaxValueValidator(5),
                ],
                verbose_name="a pause is longer than (s)",
            ),
        ),
        migrations.AddField(
            model_name="site",
            name="slow_bpm",
            field=models.PositiveSmallIntegerField(
                default=50,
                validators=[django.core.validators.MinValueValidator(30), django.core.validators.MaxValueValidator(70)],
                verbose_name="a slow episode is under (bpm)",
            ),
        ),
    ]
