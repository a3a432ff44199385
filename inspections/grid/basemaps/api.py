from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, views
from rest_framework.request import Request
from rest_framework.response import Response

from inspections.core.accounts.access import OFFICE, TABLET
from inspections.core.base.api import FileView
from inspections.grid.basemaps import drawing, pictures, pyramid
from inspections.grid.basemaps.models import BaseMap


class BaseMapSerializer(serializers.ModelSerializer[BaseMap]):
    bounds = serializers.ListField(child=serializers.FloatField(), help_text="West, south, east, north.")

    class Meta:
        model = BaseMap
        fields = read_only_fields = ["key", "credit", "bounds", "max_zoom"]


class BaseMapInUseSerializer(serializers.Serializer[object]):
    map = BaseMapSerializer(allow_null=True)


class InUse(views.APIView):
    allow = {"GET": [*OFFICE, TABLET]}

    @extend_schema(responses=BaseMapInUseSerializer)
    def get(self, request: Request) -> Response:
        """The base map, or null where none is loaded."""
        return Response(BaseMapInUseSerializer({"map": BaseMap.in_use()}).data)


class Tile(FileView):
    allow = InUse.allow

    @extend_schema(
        operation_id="basemap_tile",
        responses={
            **{(200, f"image/{kind}"): OpenApiTypes.BINARY for kind in ("png", "jpeg", "webp")},
            204: None,
        },
    )
    def get(self, request: Request, key: str, z: int, x: int, y: int) -> HttpResponse:
        """A Web Mercator tile of 256 pixels, with rows from the north. 204 where the map has nothing."""
        base = get_object_or_404(BaseMap, key=key, state=BaseMap.State.IN_USE)
        if z > pyramid.MAX_ZOOM or max(x, y) >= 2**z:
            raise Http404
        headers = {"Cache-Control": "private, max-age=31536000, immutable"}
        if content := drawing.tile(base, z, x, y):
            return HttpResponse(content, pictures.content_type(content), headers=headers)
        return HttpResponse(status=204, headers=headers)
