"""The Python names that a release promises, and what a caller may rely on in each."""

import inspect
import pkgutil
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from importlib import import_module
from typing import get_origin, is_typeddict

import delineation
from tests.released.differences import broken_calls, changed_values, lost_items

PACKAGES = ("api", "delineation", "ecgportal", "frontend")
# Named in the manual, and in no `__all__`.
DOCUMENTED = (
    "delineation.comparison:compare",
    "delineation.synthetic:synthetic_holter",
    "ecgportal.gateway.sensors:SENSORS",
    "ecgportal.gateway.sensors.contract:Block",
    "ecgportal.gateway.sensors.contract:Options",
    "ecgportal.gateway.sensors.contract:Sensor",
)
PROTOCOLS = ("__getitem__", "__iter__", "__len__")


def public_names(checkout):
    """Each as `module:name`."""
    names = list(DOCUMENTED)
    for package in PACKAGES:
        for path in (checkout / package).rglob("__init__.py"):
            module = ".".join(path.parent.relative_to(checkout).parts)
            names += [f"{module}:{name}" for name in getattr(import_module(module), "__all__", ())]
    return sorted(names)


def describe(name):
    return describe_value(pkgutil.resolve_name(name))


def describe_value(value):
    if get_origin(value):
        return {}  # an alias for annotations
    if is_typeddict(value):
        return {"keys": list(value.__annotations__)}
    if inspect.isclass(value):
        return _describe_class(value)
    if callable(value):
        return {"signature": _signature(value)}
    if isinstance(value, Mapping):
        rows = {key: list(row) for key, row in value.items() if _is_names(row)}
        return {"keys": list(value), "rows": rows}
    if _is_names(value):
        return {"keys": list(value)}
    return {"members": _members(type(value))}


def breaks(released, present, where):
    for part, old in released.items():
        if part not in present:
            yield f"{where} no longer has its {part}"
        elif part == "signature":
            yield from broken_calls(old, present[part], where)
        elif part == "members":
            yield from _broken_members(old, present[part], where)
        elif part == "rows":
            yield from changed_values(old, present[part], where)
        else:
            yield from lost_items(old, present[part], where)


def _broken_members(released, present, where):
    for name, member in released.items():
        if name not in present:
            yield f"{where}.{name} is gone"
        elif not member and present[name]:
            yield f"{where}.{name} has become a method"
        else:
            yield from breaks(member, present[name], f"{where}.{name}")


def _describe_class(cls):
    described = {"members": _members(cls)}
    if issubclass(cls, Exception):
        described["caught_as"] = [base.__name__ for base in cls.__mro__[1:]]
    if inspect.isfunction(cls.__init__) or issubclass(cls, tuple):
        described["signature"] = _signature(cls)
    return described


def _members(cls):
    """A field and a property look alike to a caller, so both are described as {}."""
    names = {name for base in cls.__mro__ if base.__module__ != "builtins" for name in vars(base)}
    names |= {field.name for field in fields(cls)} if is_dataclass(cls) else set()
    members = {}
    for name in sorted(names):
        if name in PROTOCOLS or not name.startswith("_"):
            member = getattr(cls, name, None)
            is_method = inspect.isfunction(member) or inspect.ismethod(member)
            members[name] = {"signature": _signature(member)} if is_method else {}
    return members


def _signature(function):
    return [
        {"name": one.name, "kind": one.kind.name}
        | ({} if one.default is one.empty else {"default": _literal(one.default)})
        for one in inspect.signature(function).parameters.values()
    ]


def _literal(value):
    """An object is known by its class alone, since it may gain fields."""
    if isinstance(value, str) and value == delineation.__version__:
        return "<version>"
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, tuple | list):
        return [_literal(item) for item in value]
    return f"<{type(value).__name__}>"


def _is_names(value):
    return isinstance(value, tuple | list) and all(isinstance(item, str) for item in value)
