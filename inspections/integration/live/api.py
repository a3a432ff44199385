"""The change feed's route."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from inspections.core.accounts.access import ADMIN, GIS_READ
from inspections.core.base.api import validated
from inspections.integration.live import feed


class FeedQuerySerializer(serializers.Serializer[Any]):
    cursor = serializers.CharField(
        default="", allow_blank=True, max_length=200, help_text="Empty for the beginning, or `now`."
    )
    limit = serializers.IntegerField(default=200, min_value=1, max_value=1000)


class FeedChangeSerializer(serializers.Serializer[Any]):
    id = serializers.CharField()
    type = serializers.CharField(help_text="Pass over a type that you do not know.")
    at = serializers.DateTimeField()
    line = serializers.CharField(allow_null=True, help_text="Its NIS ID.")
    data = serializers.DictField()  # type: ignore[assignment]


class FeedSerializer(serializers.Serializer[Any]):
    changes = FeedChangeSerializer(many=True)
    cursor = serializers.CharField()
    more = serializers.BooleanField()
    reset = serializers.BooleanField(help_text="Stolpe was restored from a backup, and the feed starts over.")


class Changes(APIView):
    allow = {"GET": (ADMIN, GIS_READ)}  # the feed covers every department

    @extend_schema(parameters=[FeedQuerySerializer], responses=FeedSerializer)
    def get(self, request: Request) -> Response:
        """What has changed since the cursor, in the order in which it was committed."""
        return Response(feed.read(**validated(FeedQuerySerializer, request.query_params)))
