"""A few labels to start with. An administrator can delete them."""

from typing import Any

from django.db import migrations

LABELS = {
    "span": ["Electrode off", "Show to a clinician"],
    "recording": ["Good quality", "Poor electrode contact", "Show to a clinician"],
}


def add_labels(apps: Any, _: Any) -> None:
    label = apps.get_model("review", "Label")
    label.objects.bulk_create(label(name=name, scope=scope) for scope, names in LABELS.items() for name in names)


class Migration(migrations.Migration):
    dependencies = [("review", "0001_initial")]
    operations = [migrations.RunPython(add_labels, migrations.RunPython.noop)]
