"""The office's own changes to lines and poles, in the API."""

from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from inspections.accounts.access import ADMIN, ENGINEER, user_of
from inspections.base.api import VersionField, validated
from inspections.office import editing
from inspections.register.api import LineSerializer
from inspections.register.models import Line, Pole
from inspections.register.permissions import lines_of, sees


class LineChangeSerializer(serializers.ModelSerializer[Line]):
    version = VersionField()

    class Meta:
        model = Line
        fields = [*editing.LINE_FIELDS, "version"]


class ExposureSerializer(serializers.Serializer[Any]):
    exposed = serializers.BooleanField(allow_null=True)


class LineSettings(APIView):
    allow = {"PATCH": [ENGINEER, ADMIN]}

    @extend_schema(request=LineChangeSerializer, responses=LineSerializer)
    def patch(self, request: Request, pk: int) -> Response:
        """Change a line's engineer, next survey or figures, or as an admin its department."""
        line = get_object_or_404(lines_of(user_of(request)), pk=pk)
        changes = validated(LineChangeSerializer, request.data, partial=True)
        version = changes.pop("version", None)
        for name, value in changes.items():
            setattr(line, name, value)
        editing.save_line(user_of(request), line, version)
        return Response(LineSerializer(line).data)


class PoleExposure(APIView):
    allow = {"PUT": [ENGINEER]}

    @extend_schema(request=ExposureSerializer, responses=ExposureSerializer)
    def put(self, request: Request, pk: int) -> Response:
        """Record whether people pass beneath a pole."""
        pole = get_object_or_404(Pole.objects.filter(sees(user_of(request))), pk=pk)
        editing.set_exposure(user_of(request), pole, **validated(ExposureSerializer, request.data))
        return Response({"exposed": pole.exposed})
