"""Sessions are worked out again: an ECG's findings now raise alerts, and a brief task counts in no group."""

from typing import Any

from django.db import migrations


def mark_sessions(apps: Any, schema_editor: Any) -> None:
    sessions = apps.get_model("workforce", "Session").objects.using(schema_editor.connection.alias)
    sessions.filter(recordings__analysis__depth="waveform").update(is_summarised=False)
    sessions.filter(summary__tasks__isnull=False).update(is_summarised=False)


class Migration(migrations.Migration):
    dependencies = [
        ("reports", "0002_alert_outcomes"),
        ("recordings", "0003_formats"),
        ("workforce", "0004_holter_limits"),
    ]

    operations = [migrations.RunPython(mark_sessions, migrations.RunPython.noop)]
