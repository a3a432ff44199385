"""The API's JSON parser, which refuses what is too large or too deep before it builds anything."""

import json
from collections.abc import Mapping
from typing import IO, Any

from django.utils.translation import gettext as _
from rest_framework import parsers

from inspections.core.base.errors import Refusal
from reliability.defaults import MAX_JSON_DEPTH
from reliability.jsontext import too_deep

MAX_BODY_BYTES = 10 * 2**20


class BoundedJSONParser(parsers.BaseParser):
    media_type = "application/json"

    def parse(
        self, stream: IO[Any], media_type: str | None = None, parser_context: Mapping[str, Any] | None = None
    ) -> Any:
        raw = stream.read(MAX_BODY_BYTES + 1)
        if len(raw) > MAX_BODY_BYTES:
            raise Refusal("too_large", _("The request is larger than the limit of 10 MB."), status=413)
        if too_deep(raw):
            raise Refusal(
                "too_deep", _("The JSON is nested deeper than the limit of %d levels.") % MAX_JSON_DEPTH
            )
        try:
            return json.loads(raw.decode("utf-8-sig"))
        except ValueError as error:
            raise Refusal("broken_json", _("The body is not JSON in UTF-8: %s") % error) from None
