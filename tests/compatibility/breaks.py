"""Finds the changes between two OpenAPI documents that would break a client of the older.

Additions break nobody: clients ignore fields, and allow for kinds, that they do not know.
"""

import operator

# Each bound, and how a new value that refuses more input compares with the old one.
_BOUNDS = {
    **dict.fromkeys(("minimum", "exclusiveMinimum", "minLength", "minItems"), operator.gt),
    **dict.fromkeys(("maximum", "exclusiveMaximum", "maxLength", "maxItems"), operator.lt),
    "minProperties": operator.gt,
    "maxProperties": operator.lt,
    **dict.fromkeys(("pattern", "format", "multipleOf"), operator.ne),
}
_ANY_TYPE = ["object", "array", "string", "number", "boolean", "null"]


def breaking_changes(old, new):
    """A line for each, saying where it is."""
    inputs, replies = _Inputs(old, new), _Replies(old, new)
    found = []
    for path, operations in old["paths"].items():
        for method, before in operations.items():
            route = f"{method.upper()} {path}"
            if (after := new["paths"].get(path, {}).get(method)) is None:
                found.append(f"{route}: removed")
                continue
            if after["operationId"] != before["operationId"]:
                found.append(f"{route}: operationId changed")
            if _is_open(before) and not _is_open(after):
                found.append(f"{route}: now needs a key")
            found += inputs.compare(_input_of(before), _input_of(after), route)
            found += replies.compare(_replies_of(before), _replies_of(after), f"{route} reply")
    return found


def _is_open(operation):
    return {} in operation.get("security", [{}])


def _object(properties, required=()):
    return {"type": "object", "properties": properties, "required": required}


def _by_media_type(part):
    return {media: each.get("schema", {}) for media, each in part.get("content", {}).items()}


def _input_of(operation):
    """The parameters and the body, as the fields of one object."""
    parts = {f"{each['in']} {each['name']}": each for each in operation.get("parameters", ())}
    if body := operation.get("requestBody"):
        parts["body"] = body | {"schema": _object(_by_media_type(body))}
    required = [name for name, part in parts.items() if part.get("required")]
    return _object({name: part["schema"] for name, part in parts.items()}, required)


def _replies_of(operation):
    """Each status's bodies and headers, as the fields of one object."""
    statuses = {}
    for status, reply in operation["responses"].items():
        headers = {name: header["schema"] for name, header in reply.get("headers", {}).items()}
        statuses[status] = _object(_by_media_type(reply) | headers)
    return _object(statuses)


def _alternatives(schema, document):
    """The schema as a list of schemas with one type each, and no reference at the top."""
    if isinstance(schema, bool):
        return _alternatives({}, document) if schema else []
    if "$ref" in schema:
        target = document["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
        choices, keyword = [target], "$ref"
    elif keyword := next((word for word in ("anyOf", "oneOf") if word in schema), None):
        choices = schema[keyword]
    else:
        types = schema.get("type", _ANY_TYPE)
        return [schema | {"type": name} for name in ([types] if isinstance(types, str) else types)]
    shared = {word: value for word, value in schema.items() if word != keyword}
    return [each for choice in choices for each in _alternatives(choice | shared, document)]


def _covers(wide, narrow):
    return wide["type"] == narrow["type"] or (wide["type"], narrow["type"]) == ("number", "integer")


def _values(schema):
    return [schema["const"]] if "const" in schema else schema.get("enum")


class _Comparison:
    def __init__(self, old_document, new_document):
        self._documents = old_document, new_document

    def compare(self, old, new, at):
        if old == new and "$ref" not in str(old):
            return []
        olds, news = map(_alternatives, (old, new), self._documents)
        found = list(self._types(olds, news, at))
        for before in olds:
            heirs = [after for after in news if _covers(after, before) or _covers(before, after)]
            found += min((list(self._one(before, each, at)) for each in heirs), key=len, default=[])
        return found

    def _one(self, old, new, at):
        if _values(old) and _values(new):
            gone = [value for value in _values(old) if value not in _values(new)]
            yield from (f"{at}: the value {value!r} was removed" for value in gone)
        for name, field in old.get("properties", {}).items():
            if name in new.get("properties", {}):
                yield from self.compare(field, new["properties"][name], f"{at} > {name}")
            else:
                yield f"{at} > {name}: removed"
        if old["type"] == "array":
            yield from self.compare(old.get("items", {}), new.get("items", {}), f"{at} > items")
        if old["type"] == "object" and "properties" not in old:
            entries = (schema.get("additionalProperties", {}) for schema in (old, new))
            yield from self.compare(*entries, f"{at} > values")
        yield from self._rules(old, new, at)


class _Inputs(_Comparison):
    """Whatever was accepted must still be, and must mean the same."""

    def _types(self, olds, news, at):
        for old in olds:
            if not any(_covers(new, old) for new in news):
                yield f"{at}: no longer takes {old['type']}"

    def _rules(self, old, new, at):
        for name in new.get("required", ()):
            if name not in old.get("required", ()):
                yield f"{at} > {name}: now required"
        for bound, is_stricter in _BOUNDS.items():
            if bound in new and (bound not in old or is_stricter(new[bound], old[bound])):
                yield f"{at}: stricter {bound}"
        if _values(new) and not _values(old):
            yield f"{at}: now takes only listed values"
        if "default" in old and new.get("default") != old["default"]:
            yield f"{at}: default changed"


class _Replies(_Comparison):
    """Whatever was promised must still be there, in a type that the client expects."""

    def compare(self, old, new, at):
        # A plan comes back as it was sent, so only a client that uses a new form meets it.
        # test_stored_records.py checks that a release's plans come back in its form.
        if at.endswith(" > plan"):
            return _Inputs(*self._documents).compare(old, new, at)
        return super().compare(old, new, at)

    def _types(self, olds, news, at):
        for new in news:
            if not any(_covers(old, new) for old in olds):
                yield f"{at}: may now be {new['type']}"

    def _rules(self, old, new, at):
        for name in old.get("required", ()):
            if name in new.get("properties", ()) and name not in new.get("required", ()):
                yield f"{at} > {name}: may now be missing"
        if "format" in old and new.get("format") != old["format"]:
            yield f"{at}: format changed"
