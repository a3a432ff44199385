"""What the NIS calls: lines, poles and the grid in bulk, and one at a time."""

from typing import Any

from django.http import Http404
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from inspections.core.accounts.access import READERS, user_of
from inspections.core.base.api import validated
from inspections.core.base.errors import Refusal
from inspections.integration.intake.journal import Journal
from inspections.integration.intake.models import Batch
from inspections.integration.intake.permissions import WRITERS
from inspections.integration.intake.results import Result
from inspections.integration.live.bulk import serializers, single
from inspections.integration.live.loader import Loader, clean_id, id_of

_IF_MATCH, _IF_NONE_MATCH = (
    OpenApiParameter(name, str, OpenApiParameter.HEADER) for name in ("If-Match", "If-None-Match")
)
_ETAG = OpenApiParameter("ETag", str, OpenApiParameter.HEADER, response=True)


def _answer(item: Any, result: Result) -> dict[str, Any]:
    """An unknown field's name is quoted, and a lone surrogate in it cannot be sent as UTF-8."""
    texts = {name: text.encode(errors="replace").decode()[:500] for name, text in result._asdict().items()}
    return {"nis_id": id_of(item)} | texts


def _journal(request: Request, allow_doubtful: bool) -> Journal:
    name = f"{request.method} {request.path.partition('/v1/')[2]}"
    return Journal(user_of(request), Batch.Way.API, name, allow_doubtful=allow_doubtful)


def _record(journal: Journal) -> dict[str, Any]:
    batch = journal.batch
    return {"changes": journal.effects.as_json(), "batch": batch and batch.pk}


class _Bulk(APIView):
    allow = {"POST": WRITERS}
    kind: str
    body: Any

    def post(self, request: Request) -> Response:
        """Create or update by NIS ID. It is safe to repeat, and answers with a result for each item."""
        options = validated(self.body, request.data)
        items = options.pop("items")
        journal = _journal(request, options.pop("allow_doubtful"))
        results = Loader(user_of(request), self.kind, journal, **options).load(items)
        return Response({"results": list(map(_answer, items, results))} | _record(journal))


@extend_schema(request=serializers.BulkLinesSerializer, responses=serializers.UpsertResultsSerializer)
class Lines(_Bulk):
    kind, body = "lines", serializers.BulkLinesSerializer


@extend_schema(request=serializers.BulkPolesSerializer, responses=serializers.UpsertResultsSerializer)
class Poles(_Bulk):
    kind, body = "poles", serializers.BulkPolesSerializer


@extend_schema(request=serializers.BulkGridSerializer, responses=serializers.UpsertResultsSerializer)
class Grid(_Bulk):
    kind, body = "grid", serializers.BulkGridSerializer


class _Single(APIView):
    allow = {"GET": READERS, "PATCH": WRITERS}
    kind: str

    def get(self, request: Request, nis_id: str) -> Response:
        """Read by NIS ID, in the shape that is written."""
        item = single.read(user_of(request), self.kind, nis_id)
        if item is None:
            raise Http404
        known = single.matches(request.headers.get("If-None-Match", ""), item)
        return Response(None if known else item, 304 if known else 200, headers={"ETag": single.etag(item)})

    def patch(self, request: Request, nis_id: str) -> Response:
        """Create or update by NIS ID. With `If-Match`, 412 if it has changed since it was read."""
        if not isinstance(request.data, dict):
            raise Refusal("invalid", _("An item must be a JSON object."))
        item = {"nis_id": nis_id} | dict(request.data.items())
        if id_of(item) != clean_id(nis_id):
            raise Refusal("invalid", _("The ID in the body is not the one in the address."), field="nis_id")
        options = validated(serializers.WritingSerializer, request.query_params)
        journal = _journal(request, options["allow_doubtful"])
        loader = Loader(user_of(request), self.kind, journal, options["crs"])
        conditions = request.headers.get("If-Match"), request.headers.get("If-None-Match")
        result, etag = single.write(user_of(request), loader, item, *conditions)
        status = 201 if result.status == "created" else 200
        return Response(_answer(item, result) | _record(journal), status, headers={"ETag": etag})


def _described(shape: dict[str, Any]) -> Any:
    return extend_schema_view(
        get=extend_schema(parameters=[_IF_NONE_MATCH, _ETAG], responses={200: shape, 304: None}),
        patch=extend_schema(
            parameters=[serializers.WritingSerializer, _IF_MATCH, _IF_NONE_MATCH, _ETAG],
            request={"application/json": shape},
            responses=dict.fromkeys((200, 201), serializers.SingleResultSerializer),
        ),
    )


@_described(serializers.LINE)
class OneLine(_Single):
    kind = "lines"


@_described(serializers.POLE)
class OnePole(_Single):
    kind = "poles"
