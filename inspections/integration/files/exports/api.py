from typing import Any

from django.http import FileResponse, Http404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request

from inspections.core.accounts.access import READERS, user_of
from inspections.core.base.api import FileView, validated
from inspections.integration.files import exporting
from inspections.integration.files.datasets import COLLECTIONS


class ExportQuerySerializer(serializers.Serializer[Any]):
    format = serializers.ChoiceField(list(exporting.FORMATS), default="csv")
    norwegian = serializers.BooleanField(default=False, help_text="CSV with semicolons and decimal commas.")
    crs = serializers.CharField(default="", allow_blank=True, max_length=100, help_text="An EPSG code.")
    line = serializers.CharField(
        default="", allow_blank=True, max_length=200, help_text="Only this NIS ID's."
    )


class Export(FileView):
    allow = {"GET": READERS}

    @extend_schema(
        parameters=[OpenApiParameter("kind", str, "path", enum=list(COLLECTIONS)), ExportQuerySerializer],
        responses={
            (200, media): OpenApiTypes.OBJECT if media.endswith("json") else OpenApiTypes.BINARY
            for media in exporting.FORMATS.values()
        },
    )
    def get(self, request: Request, kind: str) -> FileResponse:
        """All that you may see of one kind, as a file."""
        if kind not in COLLECTIONS:
            raise Http404
        query = validated(ExportQuerySerializer, request.query_params)
        return exporting.download(user_of(request), kind, exporting.Options(**query))
