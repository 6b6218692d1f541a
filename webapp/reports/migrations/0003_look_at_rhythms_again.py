"""Sessions with an ECG are worked out again, so that their pauses, ectopy and referrals raise alerts."""

from typing import Any

from django.db import migrations


def mark_sessions(apps: Any, schema_editor: Any) -> None:
    sessions = apps.get_model("workforce", "Session").objects.using(schema_editor.connection.alias)
    sessions.filter(recordings__analysis__depth="waveform").update(is_summarised=False)


class Migration(migrations.Migration):
    dependencies = [
        ("reports", "0002_alert_outcomes"),
        ("recordings", "0003_formats"),
        ("workforce", "0004_holter_limits"),
    ]

    operations = [migrations.RunPython(mark_sessions, migrations.RunPython.noop)]
