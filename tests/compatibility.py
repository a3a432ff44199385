"""Finds the changes between two OpenAPI schemas that could break a program written against the first."""

_LOWER, _UPPER = ("minimum", "minLength", "minItems"), ("maximum", "maxLength", "maxItems")


def breaks(old, new):
    for path, operations in old["paths"].items():
        for method, was in operations.items():
            place, now = f"{method.upper()} {path}", new["paths"].get(path, {}).get(method)
            if now is None:
                yield f"{place} is gone"
            else:
                yield from _Comparison(old, new).operation(was, now, place)


class _Comparison:
    def __init__(self, old, new):
        self.old, self.new = old, new

    def operation(self, was, now, place):
        yield from self.schema(_parameters(was), _parameters(now), f"{place} parameters", sent=True)
        if now.get("requestBody", {}).get("required") and not was.get("requestBody", {}).get("required"):
            yield f"{place} now needs a body"
        yield from self.content(
            was.get("requestBody", {}), now.get("requestBody", {}), f"{place} request", True
        )
        for status, response in was["responses"].items():
            if status not in now["responses"]:
                yield f"{place} no longer answers {status}"
            else:
                yield from self.content(response, now["responses"][status], f"{place} {status}", False)

    def content(self, was, now, place, sent):
        for media, body in was.get("content", {}).items():
            if media not in now.get("content", {}):
                yield f"{place} lost {media}"
            else:
                yield from self.schema(body["schema"], now["content"][media]["schema"], place, sent)

    def schema(self, was, now, place, sent):
        """What a client has ``sent`` must still be taken; what it is given must be no less than before."""
        was, now = _flat(was, self.old), _flat(now, self.new)
        for key in ("type", "format"):
            if key in was and was[key] != now.get(key):
                yield f"{place} changed its {key}"
        narrow, wide = (was, now) if sent else (now, was)
        if narrow.get("nullable") and not wide.get("nullable"):
            yield f"{place} changed whether it may be null"
        for name in sorted(set(wide.get("required", ())) - set(narrow.get("required", ()))):
            yield f"{place}.{name} " + ("is now required" if sent else "may now be missing")
        if sent:
            if "enum" in now and not set(was.get("enum", ["anything"])) <= set(now["enum"]):
                yield f"{place} takes fewer values"
            for key in (key for key in (*_LOWER, *_UPPER) if key in now):
                if key not in was or (now[key] > was[key] if key in _LOWER else now[key] < was[key]):
                    yield f"{place} has a tighter {key}"
        for name, inner in was.get("properties", {}).items():
            if name not in now.get("properties", {}):
                yield f"{place}.{name} is gone"
            else:
                yield from self.schema(inner, now["properties"][name], f"{place}.{name}", sent)
        if "items" in was:
            yield from self.schema(was["items"], now.get("items", {}), f"{place}[]", sent)
        for key in ("oneOf", "anyOf"):
            for index, inner in enumerate(was.get(key, ())):
                if all(any(self.schema(inner, other, place, sent)) for other in now.get(key, ())):
                    yield f"{place} changed its form number {index + 1}"


def _parameters(operation):
    """As one object, so that they are compared as its properties."""
    found = operation.get("parameters", [])
    required = [parameter["name"] for parameter in found if parameter.get("required")]
    return {
        "properties": {parameter["name"]: parameter["schema"] for parameter in found},
        "required": required,
    }


def _flat(schema, document):
    if "$ref" in schema:
        return _flat(document["components"]["schemas"][schema["$ref"].rpartition("/")[2]], document)
    for part in schema.get("allOf", ()):
        schema = _flat(part, document) | schema
    return schema
