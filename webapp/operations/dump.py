"""Rows out of one database and into another, of either kind.

Both sides use the models as the dump's own migrations define them, so a later release can load it, and then migrate.
"""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date, time
from itertools import islice
from typing import Any
from uuid import UUID

from django.apps.registry import Apps
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.models import AutoField, Field, JSONField, Model

from ml.domain.errors import InputError

Migrations = list[tuple[str, str]]
_LEFT_OUT = {"django_session"}
"""Whoever reads a backup must find no way in."""
_BATCH = 500


def applied_migrations() -> Migrations:
    return sorted(MigrationExecutor(connection).loader.applied_migrations)


def check_known(migrations: Migrations, whose: str) -> None:
    known = MigrationExecutor(connection).loader.disk_migrations
    if unknown := [name for name in migrations if name not in known]:
        raise InputError(f"{whose} is from a newer release of Shiftbeat (it has {'.'.join(unknown[0])}). Install that.")


def apps_at(migrations: Migrations) -> Apps:
    loader = MigrationExecutor(connection).loader
    return loader.project_state([name for name in migrations if name in loader.graph.nodes]).apps


def tables(apps: Apps) -> dict[str, type[Model]]:
    models = apps.get_models(include_auto_created=True)
    return {model._meta.db_table: model for model in models if model._meta.db_table not in _LEFT_OUT}


@contextmanager
def snapshot() -> Iterator[None]:
    """Every query within sees the database at one moment, and holds up no writer."""
    with connection.cursor() as cursor:
        is_sqlite = connection.vendor == "sqlite"
        cursor.execute("BEGIN DEFERRED" if is_sqlite else "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


def _text(value: Any) -> str:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, UUID):
        return str(value)
    raise TypeError(f"A backup cannot hold a {type(value).__name__}.")


def lines_of(model: type[Model]) -> Iterator[bytes]:
    """The columns' names, then a row a line."""
    names = [field.attname for field in model._meta.concrete_fields]
    yield json.dumps(names).encode() + b"\n"
    rows = model._base_manager.order_by("pk").values_list("pk", *names)
    page = list(rows[:_BATCH])
    while page:  # by key, since a cursor on the server would outlive the snapshot
        yield "".join(json.dumps(row[1:], default=_text) + "\n" for row in page).encode()
        page = list(rows.filter(pk__gt=page[-1][0])[:_BATCH])


def _is_numbered(model: type[Model]) -> bool:
    return isinstance(model._meta.pk, AutoField)


def last_id(model: type[Model]) -> int:
    """The last that was handed out. That of an erased subject must never come round again."""
    if not _is_numbered(model):
        return 0
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("SELECT seq FROM sqlite_sequence WHERE name = %s", [model._meta.db_table])
        else:
            sequence = "pg_get_serial_sequence(%s, %s)::regclass"
            cursor.execute(f"SELECT pg_sequence_last_value({sequence})", [model._meta.db_table, model._meta.pk.column])
        return (cursor.fetchone() or [0])[0] or 0


def _go_on_from(model: type[Model], last: int) -> None:
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [model._meta.db_table])
            cursor.execute("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", [model._meta.db_table, last])
        else:
            names = [model._meta.db_table, model._meta.pk.column]
            cursor.execute("SELECT setval(pg_get_serial_sequence(%s, %s), %s)", [*names, last])


def _without_nul(value: Any) -> Any:
    """SQLite keeps this character, and PostgreSQL refuses it."""
    if isinstance(value, dict):
        return {_without_nul(key): _without_nul(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_without_nul, value))
    return value.replace("\0", "") if isinstance(value, str) else value


def _stored(field: "Field[Any, Any]", value: Any) -> Any:
    if value is None:
        return None
    value = _without_nul(value)
    return field.get_db_prep_save(value if isinstance(field, JSONField) else field.to_python(value), connection)


def _insert(model: type[Model], lines: Iterator[bytes]) -> None:
    by_name = {field.attname: field for field in model._meta.concrete_fields}
    fields, quote = [by_name[name] for name in json.loads(next(lines))], connection.ops.quote_name
    columns, places = ", ".join(quote(str(field.column)) for field in fields), ", ".join(["%s"] * len(fields))
    with connection.cursor() as cursor:
        cursor.execute(f"DELETE FROM {quote(model._meta.db_table)}")  # a migration may have added rows
        while batch := [list(map(_stored, fields, json.loads(line))) for line in islice(lines, _BATCH)]:
            cursor.executemany(f"INSERT INTO {quote(model._meta.db_table)} ({columns}) VALUES ({places})", batch)


def load(migrations: Migrations, dumps: Iterable[tuple[str, Iterator[bytes]]], last_ids: dict[str, int]) -> None:
    """Into an empty database. All the rows go in, or none."""
    executor = MigrationExecutor(connection)
    everything = executor.migration_plan(executor.loader.graph.leaf_nodes())
    executor.migrate([], plan=[step for step in everything if (step[0].app_label, step[0].name) in migrations])
    models = tables(apps_at(migrations))
    with transaction.atomic():
        for table, lines in dumps:
            _insert(models[table], lines)
            if last_ids[table]:
                _go_on_from(models[table], last_ids[table])
