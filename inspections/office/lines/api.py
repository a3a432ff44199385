"""The office's own changes to lines, poles and components, in the API."""

from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from inspections.core.accounts.access import ADMIN, ENGINEER, user_of
from inspections.core.base.api import VersionField, validated
from inspections.grid.register.api import LineSerializer
from inspections.grid.register.models import Component, Line, Pole
from inspections.grid.register.permissions import lines_of, sees
from inspections.office.lines import editing
from inspections.office.poles import corrections


class LineChangeSerializer(serializers.ModelSerializer[Line]):
    version = VersionField()

    class Meta:
        model = Line
        fields = [*editing.LINE_FIELDS, "version"]


class ExposureSerializer(serializers.Serializer[Any]):
    exposed = serializers.BooleanField(allow_null=True)


class ExposuresSerializer(ExposureSerializer):
    poles = serializers.ListField(child=serializers.IntegerField(), min_length=1, max_length=50_000)


class ComponentCorrectionSerializer(serializers.Serializer[Any]):
    installed_year = serializers.IntegerField(required=False)
    material = serializers.CharField(required=False, max_length=200)
    grade = serializers.IntegerField(required=False, min_value=1, max_value=5)
    remark = serializers.CharField(required=False, allow_blank=True, max_length=2000)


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
        exposure = validated(ExposureSerializer, request.data)
        editing.set_exposure(user_of(request), pole.line_id, [pk], **exposure)
        return Response(exposure)


class LineExposure(APIView):
    allow = {"PUT": [ENGINEER]}

    @extend_schema(request=ExposuresSerializer, responses=ExposuresSerializer)
    def put(self, request: Request, pk: int) -> Response:
        """The same for many of a line's poles at once."""
        line = get_object_or_404(lines_of(user_of(request)), pk=pk)
        exposure = validated(ExposuresSerializer, request.data)
        editing.set_exposure(user_of(request), line.pk, set(exposure["poles"]), exposure["exposed"])
        return Response(exposure)


class Correction(APIView):
    allow = {"POST": [ENGINEER]}

    @extend_schema(request=ComponentCorrectionSerializer, responses={204: None})
    def post(self, request: Request, pk: int) -> Response:
        """Correct a standing component's year, material or grade. A new grade needs a remark."""
        component = get_object_or_404(Component.objects.filter(sees(user_of(request), "pole__line")), pk=pk)
        corrections.correct(
            user_of(request), component, **validated(ComponentCorrectionSerializer, request.data)
        )
        return Response(status=204)
