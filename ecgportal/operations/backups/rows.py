"""Tables as lines of JSON.

The models come from the migrations, not from the code, so a later version loads an earlier
backup in its own shape and then upgrades it. Django's dumpdata cannot, and it rounds times.
"""

import base64
import itertools
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import orjson
from django.core.management.color import no_style
from django.db import connection, models, transaction
from django.db.migrations.loader import MigrationLoader

Migration = tuple[str, str]
Table = type[models.Model]

# Django makes the first two again, and a restore signs everybody out.
LEFT_OUT = ("contenttypes.contenttype", "auth.permission", "sessions.session")
ROWS_AT_ONCE = 200


def tables_after(migrations: Sequence[Migration]) -> dict[str, Table]:
    state = MigrationLoader(None).project_state(list(migrations))
    tables = {table._meta.label_lower: table for table in state.apps.get_models(True)}
    return {name: table for name, table in tables.items() if name not in LEFT_OUT}


@contextmanager
def one_moment() -> Iterator[None]:
    """Queries inside see the database as the first one did, and hold up no writer."""
    if connection.vendor == "postgresql":
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            yield
    else:
        with connection.cursor() as cursor:
            cursor.execute("BEGIN DEFERRED")  # `atomic` would take SQLite's write lock
            try:
                yield
            finally:
                cursor.execute("ROLLBACK")


def dump_rows(tables: dict[str, Table]) -> Iterator[bytes]:
    for name, table in tables.items():
        columns = [field.attname for field in table._meta.concrete_fields]
        yield _line({"table": name, "columns": columns})
        yield from map(_line, table._base_manager.values_list(*columns).iterator(ROWS_AT_ONCE))


def load_rows(tables: dict[str, Table], lines: Iterable[bytes]) -> None:
    """Call it in a transaction: foreign keys are checked at its end, so order is free."""
    groups = itertools.groupby(map(orjson.loads, lines), key=lambda line: isinstance(line, dict))
    for is_heading, group in groups:
        if is_heading:
            *_, heading = group
        else:
            _load_table(tables[heading["table"]], heading["columns"], group)
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), list(tables.values())):
            cursor.execute(statement)


def _load_table(table: Table, columns: list[str], rows: Iterator[list[Any]]) -> None:
    fields = {field.attname: field for field in table._meta.concrete_fields}
    for field in fields.values():
        if isinstance(field, models.DateField):
            field.auto_now = field.auto_now_add = False  # keep the stored times
    while batch := list(itertools.islice(rows, ROWS_AT_ONCE)):
        table._base_manager.bulk_create(
            table(**{c: fields[c].to_python(value) for c, value in zip(columns, row, strict=True)})
            for row in batch
        )


def _line(value: object) -> bytes:
    return orjson.dumps(value, _as_base64, orjson.OPT_APPEND_NEWLINE)


def _as_base64(value: bytes | memoryview) -> str:
    return base64.b64encode(value).decode()
