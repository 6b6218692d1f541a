"""Staff keep the sites that they could see, and each entered heart rate starts its history."""

from typing import Any

from django.db import migrations


def forwards(apps: Any, _: Any) -> None:
    staff = list(apps.get_model("accounts", "User").objects.filter(role="health"))
    for site in apps.get_model("workforce", "Site").objects.all():
        site.staff.add(*staff)
    for subject in apps.get_model("workforce", "Subject").objects.all():
        since = subject.created_at.date().isoformat()
        subject.rate_history = [
            {"kind": kind, "bpm": bpm, "source": "measured", "since": since}
            for kind in ("rest_hr", "max_hr")
            if (bpm := getattr(subject, kind))
        ]
        subject.save(update_fields=["rate_history"])


class Migration(migrations.Migration):
    dependencies = [("workforce", "0002_places_consent_and_segments")]
    operations = [migrations.RunPython(forwards, migrations.RunPython.noop)]
