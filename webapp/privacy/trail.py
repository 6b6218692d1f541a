"""The audit log, for reading."""

from collections.abc import Iterable

from django.utils import timezone

from webapp.accounts.models import AuditEntry
from webapp.common.tables import Cell, Column, Table
from webapp.workforce.models import Subject


def as_table(entries: Iterable[AuditEntry]) -> Table:
    entries = list(entries)
    known = Subject.objects.only("pseudonym").in_bulk({entry.subject_id for entry in entries if entry.subject_id})

    def row(entry: AuditEntry) -> list[Cell]:
        whose = str(known.get(entry.subject_id, f"No. {entry.subject_id} (erased)")) if entry.subject_id else ""
        when = f"{timezone.localtime(entry.at):%Y-%m-%d %H:%M:%S %Z}"
        return [when, entry.username or "The service", entry.get_deed_display(), entry.what, whose, entry.path]

    return Table(
        "Audit log", list(map(Column, ("When", "Who", "Did", "What", "Of", "Address"))), list(map(row, entries))
    )
