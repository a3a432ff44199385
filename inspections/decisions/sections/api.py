from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from inspections.core.accounts.access import ENGINEER, user_of
from inspections.core.base.api import validated
from inspections.decisions.sections import merging, splitting
from inspections.grid.register.api import LineSerializer
from inspections.grid.register.permissions import lines_of


class SectionSerializer(serializers.Serializer[Any]):
    first = serializers.IntegerField(help_text="A pole's ID.")
    last = serializers.IntegerField(help_text="A pole's ID.")
    name = serializers.CharField(max_length=200, required=False, allow_blank=True)


class MergeSerializer(serializers.Serializer[Any]):
    other = serializers.IntegerField(help_text="The line that is taken in, and retired.")


class Split(APIView):
    allow = {"POST": [ENGINEER]}

    @extend_schema(request=SectionSerializer, responses={201: LineSerializer})
    def post(self, request: Request, pk: int) -> Response:
        """Make a section a line of its own, which can then be assessed and renewed by itself."""
        line = get_object_or_404(lines_of(user_of(request)), pk=pk)
        new = splitting.split(user_of(request), line, **validated(SectionSerializer, request.data))
        return Response(LineSerializer(new).data, 201)


class Merge(APIView):
    allow = {"POST": [ENGINEER]}

    @extend_schema(request=MergeSerializer, responses=LineSerializer)
    def post(self, request: Request, pk: int) -> Response:
        """Take in another line's poles. A section always goes back into its line, which is returned."""
        lines = lines_of(user_of(request))
        line = get_object_or_404(lines, pk=pk)
        other = get_object_or_404(lines, pk=validated(MergeSerializer, request.data)["other"])
        return Response(LineSerializer(merging.merge(user_of(request), line, other).line).data)
