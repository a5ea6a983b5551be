"""What a release gave and the present code does not. Each function yields one line a break."""

import math

POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
VARIADIC = ("VAR_POSITIONAL", "VAR_KEYWORD")


def changed_values(released, present, where=""):
    """An object may gain keys. All else is the same, but for the last digits of a float."""
    if isinstance(released, dict) and isinstance(present, dict):
        for key, value in released.items():
            if key in present:
                yield from changed_values(value, present[key], f"{where}.{key}")
            else:
                yield f"{where}.{key} is gone"
    elif isinstance(released, list) and isinstance(present, list):
        if len(released) != len(present):
            yield f"{where} had {len(released)} items and has {len(present)}"
        else:
            for at, pair in enumerate(zip(released, present, strict=True)):
                yield from changed_values(*pair, f"{where}[{at}]")
    elif not _is_same(released, present):
        yield f"{where} was {released!r:.200} and is {present!r:.200}"


def lost_items(released, present, where=""):
    """New items may stand anywhere, but the released ones keep their order."""
    if gone := [item for item in released if item not in present]:
        yield f"{where} lost {gone}"
    elif [item for item in present if item in released] != list(released):
        yield f"{where} changed its order from {released} to {present}"


def broken_calls(released, present, where=""):
    """Both are signatures, as lists of `name`, `kind` and perhaps `default`."""
    old, new = ({one["name"]: one for one in side} for side in (released, present))
    yield from lost_items(list(old), list(new), where)
    was, now = (
        [one["name"] for one in side if one["kind"] in POSITIONAL] for side in (released, present)
    )
    if now[: len(was)] != was:
        yield f"{where} took {was} by position and takes {now}"
    for name, parameter in new.items():
        if name in old:
            yield from changed_values(old[name], parameter, f"{where}({name})")
        elif "default" not in parameter and parameter["kind"] not in VARIADIC:
            yield f"{where} requires the new parameter {name}"


def _is_same(released, present):
    if isinstance(released, float) and type(present) in (int, float):
        return math.isclose(released, present, rel_tol=1e-6, abs_tol=1e-9)
    return released == present and isinstance(released, bool) == isinstance(present, bool)
