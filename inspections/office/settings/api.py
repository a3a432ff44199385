from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from inspections.core.accounts.access import ADMIN, OFFICE, user_of
from inspections.core.base.api import VersionField, validated
from inspections.core.base.models import AuditRecord
from inspections.grid.register import parameters
from inspections.grid.register.models import Parameters


class ParametersSerializer(serializers.ModelSerializer[Parameters]):
    class Meta:
        model = Parameters
        fields = read_only_fields = ["version", "data", "note", "created_by", "created_at"]


class ParameterChangeSerializer(serializers.Serializer[Any]):
    changes = serializers.DictField(help_text="A JSON merge patch on `data`.")
    note = serializers.CharField(max_length=1000, allow_blank=True, required=False)
    version = VersionField()


class AuditRecordSerializer(serializers.ModelSerializer[AuditRecord]):
    class Meta:
        model = AuditRecord
        fields = read_only_fields = [
            "id", "at", "who", "action", "object_type", "object_id", "object_name", "before", "after",
        ]  # fmt: skip


class CurrentParameters(APIView):
    allow = {"GET": OFFICE, "POST": [ADMIN]}

    @extend_schema(responses=ParametersSerializer, operation_id="parameters_current")
    def get(self, request: Request) -> Response:
        """The company's current models, bands, weights, prices and risk limits."""
        return Response(ParametersSerializer(parameters.current()).data)

    @extend_schema(request=ParameterChangeSerializer, responses=ParametersSerializer)
    def post(self, request: Request) -> Response:
        """Make a new version. Stored results keep the one that they used."""
        changed = parameters.change(user_of(request), **validated(ParameterChangeSerializer, request.data))
        return Response(ParametersSerializer(changed).data)


class ParametersVersion(generics.RetrieveAPIView[Parameters]):
    """One version, as a report names it."""

    allow = {"GET": OFFICE}
    queryset = Parameters.objects.all()
    serializer_class = ParametersSerializer
    lookup_field = "version"


class AuditLog(generics.ListAPIView[AuditRecord]):
    """Every change, the newest first."""

    allow = {"GET": [ADMIN]}
    queryset = AuditRecord.objects.all()
    serializer_class = AuditRecordSerializer
    filterset_fields = ["who", "object_type", "object_id"]
