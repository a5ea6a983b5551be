"""The API reference, from the numpy-style docstrings of the public names."""

import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from typing import Any

# None takes the module's `__all__`.
PUBLIC = {
    "delineation": None,
    "delineation.report": None,
    "delineation.edits": None,
    "delineation.exports": None,
    "delineation.formats": None,
    "delineation.comparison": ["compare"],
    "delineation.synthetic": ["synthetic_holter"],
    **{
        f"delineation.methods.{name}": None
        for name in ("auto", "curvature", "parabola", "fmm", "ufir")
    },
}
SECTION = re.compile(r"^(\w+)\n-{3,}\n", re.M)


def public_objects() -> Iterator[tuple[str, str, Any]]:
    """The module, name and value of each public function, class and method, once."""
    seen = set()
    for module_name, names in PUBLIC.items():
        module = import_module(module_name)
        for name in names or module.__all__:
            value = getattr(module, name)
            if (inspect.isfunction(value) or inspect.isclass(value)) and value not in seen:
                seen.add(value)
                yield module_name, name, value
                for member, method in _members(value):
                    if inspect.isroutine(method) and callable(method):
                        yield module_name, f"{name}.{member}", method


def sections_of(value: Any) -> dict[str, str]:
    """The text before the first heading is under ""."""
    summary, *rest = SECTION.split(inspect.getdoc(value) or "")
    return {"": summary, **dict(zip(rest[::2], rest[1::2], strict=True))}


def reference() -> str:
    parts, last_module = [], ""
    for module, name, value in public_objects():
        parts += [f"## `{module}`"] * (module != last_module)
        parts += _entry(name, value)
        last_module = module
    return "\n\n".join(parts)


def _members(value: Any) -> Iterator[tuple[str, Any]]:
    """Those that the library defines, and not those of a builtin base."""
    for owner in value.__mro__[::-1] if inspect.isclass(value) else ():
        if owner.__module__.startswith("delineation"):
            names = (name for name in vars(owner) if not name.startswith("_"))
            yield from ((name, getattr(value, name)) for name in names)


def _entry(name: str, value: Any) -> Iterator[str]:
    sections = sections_of(value)
    is_called = inspect.isroutine(value) or "Parameters" in sections
    yield f"{'####' if '.' in name else '###'} `{name}{_signature(value) if is_called else ''}`"
    for heading, text in sections.items():
        if not heading:
            yield text.strip()
        elif heading == "Examples":
            yield f"```pycon\n{text.strip()}\n```"
        else:
            yield _listed(heading, _items(text))
    properties = [
        f"`{member}`: {' '.join(sections_of(one)[''].split())}"
        for member, one in _members(value)
        if isinstance(one, property | cached_property)
    ]
    if properties:
        yield _listed("Properties", properties)


def _listed(heading: str, items: list[str]) -> str:
    if len(items) == 1:
        return f"**{heading}** {items[0]}"
    return f"**{heading}**\n\n" + "\n".join(f"- {item}" for item in items)


def _signature(value: Any) -> str:
    """Without annotations, which the lists below it give in words."""
    shown = (
        one.replace(annotation=one.empty)
        for one in inspect.signature(value).parameters.values()
        if one.name != "self"
    )
    return re.sub(r"=(<factory>|\w+\([^()]*\))", "=…", str(inspect.Signature(list(shown))))


def _items(text: str) -> list[str]:
    lines = []
    for item in re.split(r"\n(?=\S)", text.strip()):
        head, _, body = item.partition("\n")
        name, _, kind = head.partition(" : ")
        lead = f"`{name}` ({kind})" if kind else f"`{name}`"
        lines.append(": ".join(filter(None, [lead, " ".join(body.split())])))
    return lines
