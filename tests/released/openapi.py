"""The changes between two OpenAPI schemas that break a client of the earlier one."""

import math

from tests.released.differences import changed_values

FIXED = ("type", "format", "default")
UPPER_LIMITS = ("maximum", "maxLength", "maxItems")
LOWER_LIMITS = ("minimum", "minLength", "minItems")
ALTERNATIVES = ("oneOf", "anyOf")


def broken_operations(released, present):
    old_paths, new_paths = (_inlined(schema["paths"], schema) for schema in (released, present))
    for path, operations in old_paths.items():
        for method, old in operations.items():
            where = f"{method.upper()} {path}"
            if new := new_paths.get(path, {}).get(method):
                yield from _operation(old, new, where)
            else:
                yield f"{where} is gone"
    schemes = (schema["components"].get("securitySchemes", {}) for schema in (released, present))
    yield from changed_values(*schemes, "securitySchemes")


def _inlined(node, document):
    """With each reference replaced by its target, so that a component may be renamed."""
    if isinstance(node, list):
        return [_inlined(item, document) for item in node]
    if not isinstance(node, dict):
        return node
    if "$ref" in node:
        return _inlined(document["components"]["schemas"][node["$ref"].split("/")[-1]], document)
    node = {key: _inlined(value, document) for key, value in node.items()}
    for part in node.pop("allOf", ()):
        node = part | node
    return node


def _operation(old, new, where):
    if old.get("operationId") != new.get("operationId"):  # generated clients are named by it
        yield f"{where} is no longer {old['operationId']}"
    if any(way not in new.get("security", ()) for way in old.get("security", ())):
        yield f"{where} lost a way to sign in"
    yield from _schema(_parameters(old), _parameters(new), f"{where} parameters", sent=True)
    old_body, new_body = old.get("requestBody", {}), new.get("requestBody", {})
    if new_body.get("required") and not old_body.get("required"):
        yield f"{where} now requires a body"
    yield from _content(old_body, new_body, f"{where} request", sent=True)
    for status, response in old["responses"].items():
        if status in new["responses"]:
            yield from _content(response, new["responses"][status], f"{where} {status}", sent=False)
        else:
            yield f"{where} no longer answers {status}"


def _parameters(operation):
    """As the fields of one object."""
    named = {f"{one['in']}.{one['name']}": one for one in operation.get("parameters", ())}
    return {
        "properties": {name: one["schema"] for name, one in named.items()},
        "required": [name for name, one in named.items() if one.get("required")],
    }


def _content(old, new, where, sent):
    for media_type, body in old.get("content", {}).items():
        if media_type in new.get("content", {}):
            schema = new["content"][media_type].get("schema", {})
            yield from _schema(body.get("schema", {}), schema, where, sent)
        else:
            yield f"{where} lost {media_type}"


def _schema(old, new, where, sent):
    """What a client sends may be loosened, and what it receives may be tightened."""
    was_nullable, is_nullable = bool(old.get("nullable")), bool(new.get("nullable"))
    if was_nullable != is_nullable and was_nullable == sent:
        yield f"{where} {'no longer takes' if sent else 'may now be'} null"
    if any(key in side for key in ALTERNATIVES for side in (old, new)):
        for at, one in enumerate(_alternatives(old)):
            if all(any(_schema(one, other, where, sent)) for other in _alternatives(new)):
                yield f"{where} lost or changed its alternative {at}: {one}"
        return
    yield from changed_values({key: old[key] for key in FIXED if key in old}, new, where)
    if gone := [value for value in old.get("enum", ()) if value not in new.get("enum", ())]:
        yield f"{where} lost the values {gone}"
    if sent:
        yield from _tightened(old, new, where)
    yield from _fields(old, new, where, sent)
    for key in ("items", "additionalProperties"):
        if isinstance(old.get(key), dict):
            inner = new[key] if isinstance(new.get(key), dict) else {}
            yield from _schema(old[key], inner, f"{where}[]", sent)


def _alternatives(schema):
    listed = next((schema[key] for key in ALTERNATIVES if key in schema), [schema])
    return [one | {"nullable": False} for one in listed]


def _tightened(old, new, where):
    tighter = [key for key in UPPER_LIMITS if new.get(key, math.inf) < old.get(key, math.inf)]
    tighter += [key for key in LOWER_LIMITS if new.get(key, -math.inf) > old.get(key, -math.inf)]
    tighter += [key for key in ("enum", "pattern") if key in new and key not in old]
    if tighter:
        yield f"{where} accepts less, by {tighter}"


def _fields(old, new, where, sent):
    was_required, is_required = set(old.get("required", ())), set(new.get("required", ()))
    if sent and is_required - was_required:
        yield f"{where} now requires {sorted(is_required - was_required)}"
    for name, field in old.get("properties", {}).items():
        if name not in new.get("properties", {}):
            yield f"{where}.{name} is gone"
            continue
        if not sent and name in was_required - is_required:
            yield f"{where}.{name} may now be absent"
        yield from _schema(field, new["properties"][name], f"{where}.{name}", sent)
