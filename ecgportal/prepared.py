"""Queries that every chunk or poll runs. The ORM takes far longer to build than to run them.

Only the SQL is kept, never an answer.
"""

from collections.abc import Callable
from datetime import datetime
from functools import cache
from typing import Any, ParamSpec, TypeVar
from uuid import UUID

import orjson
from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import Expression, Field, JSONField, Model, QuerySet
from django.db.models.query import get_related_populators

Arguments = ParamSpec("Arguments")
Row = TypeVar("Row")


def prepared(build: Callable[Arguments, QuerySet[Any, Row]]) -> Callable[Arguments, list[Row]]:
    """Turn a function that makes a query into one that returns its rows.

    `build` gets a stand-in for each positional argument that is not None, and runs only once. So it
    may do no more with one than compare a column to it, and must read nothing else that changes.
    It returns models, with any `select_related` but no annotation, or a plain `values_list`.
    """

    @cache
    def compiled(given: tuple[bool, ...]) -> _Statement:
        stand_ins = (_Argument(at) if is_given else None for at, is_given in enumerate(given))
        return _Statement(build(*stand_ins))  # type: ignore[call-arg,arg-type]

    def run(*arguments: Any) -> list[Row]:
        return compiled(tuple(one is not None for one in arguments)).run(arguments)

    return run  # type: ignore[return-value]


class _Argument(Expression):
    def __init__(self, position: int) -> None:
        super().__init__(Field())
        self.position = position

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        return "%s", [self]


class _Statement:
    def __init__(self, rows: QuerySet[Any, Any]) -> None:
        compiler: Any = rows.query.get_compiler(DEFAULT_DB_ALIAS)
        self.sql, self.parameters = compiler.as_sql()
        columns = [column for column, *_ in compiler.select]
        self.converters = [
            (at, convert, column)
            for at, (converters, column) in compiler.get_converters(columns).items()
            for convert in ([_json] if isinstance(column.output_field, JSONField) else converters)
        ]
        self.make = tuple if rows.query.selected else _model_maker(compiler)

    def run(self, arguments: tuple[Any, ...]) -> list[Any]:
        database = connections[DEFAULT_DB_ALIAS]
        parameters = [
            _as_stored(arguments[one.position], database) if isinstance(one, _Argument) else one
            for one in self.parameters
        ]
        with database.cursor() as cursor:
            cursor.execute(self.sql, parameters)
            rows = list(map(list, cursor.fetchall()))
        for at, convert, column in self.converters:
            for row in rows:
                if row[at] is not None:
                    row[at] = convert(row[at], column, database)
        return list(map(self.make, rows))


def _model_maker(compiler: Any) -> Callable[[list[Any]], Model]:
    model, own = compiler.klass_info["model"], compiler.klass_info["select_fields"]
    names = [compiler.select[at][0].target.attname for at in own]
    relations = get_related_populators(compiler.klass_info, compiler.select, DEFAULT_DB_ALIAS)  # type: ignore[call-arg]

    def make(row: list[Any]) -> Model:
        instance = model.from_db(DEFAULT_DB_ALIAS, names, row[own[0] : own[-1] + 1])
        for relation in relations:
            relation.populate(row, instance)
        return instance

    return make


def _json(text: str, *_: Any) -> Any:
    return orjson.loads(text)


def _as_stored(value: Any, database: Any) -> Any:
    if isinstance(value, Model):
        value = value.pk
    if isinstance(value, UUID):
        return value if database.features.has_native_uuid_field else value.hex
    return database.ops.adapt_datetimefield_value(value) if isinstance(value, datetime) else value
