"""Tells SQLite's query planner what an archive looks like. PostgreSQL finds out by itself.

Untold, SQLite takes an organisation for ten rows, and so reads all its studies to find a few.
Fixed figures, as https://sqlite.org/lang_analyze.html suggests, give every portal the same plans.
"""

from collections.abc import Iterator
from itertools import accumulate
from typing import Any

from django.db import connections

TABLES = ("studies_study", "studies_analysis")
ROWS = 1_000_000
# How many values a column has. Any other is taken to tell nearly all rows apart.
VALUE_COUNTS = {
    "organisation_id": 10,
    "assignee_id": 10,
    **dict.fromkeys(("status", "state", "signed_at", "urgency"), 2),
}


def describe_archive(using: str, **_: Any) -> None:
    """Run after every migration, which may have dropped a table's figures with the table."""
    if connections[using].vendor != "sqlite":
        return
    with connections[using].cursor() as cursor:
        cursor.execute("ANALYZE sqlite_master")  # makes the table of statistics
        for table in TABLES:
            cursor.execute("DELETE FROM sqlite_stat1 WHERE tbl = %s", [table])
            cursor.executemany(
                "INSERT INTO sqlite_stat1 VALUES (%s, %s, %s)", [*_rows(cursor, table)]
            )
        cursor.execute("ANALYZE sqlite_master")  # loads it


def _rows(cursor: Any, table: str) -> Iterator[tuple[str, str, str]]:
    """For each index: the table's rows, then how many share its first column, its first two..."""
    for (index,) in cursor.execute("SELECT name FROM pragma_index_list(%s)", [table]).fetchall():
        columns = cursor.execute("SELECT name FROM pragma_index_info(%s)", [index]).fetchall()
        counts = (VALUE_COUNTS.get(column, ROWS) for (column,) in columns)
        sharing = accumulate(counts, lambda rows, count: max(rows // count, 1), initial=ROWS)
        yield table, index, " ".join(map(str, sharing))
