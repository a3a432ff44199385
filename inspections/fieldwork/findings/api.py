"""The urgent findings, for the office."""

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import generics
from rest_framework.request import Request
from rest_framework.response import Response

from inspections.accounts.access import READERS, user_of
from inspections.base.api import validated
from inspections.fieldwork.findings import dangers, serializers
from inspections.fieldwork.models import Finding
from inspections.fieldwork.permissions import PLANNERS, findings_of


class _Findings(generics.GenericAPIView[Finding]):
    allow = {"GET": READERS}
    queryset = Finding.objects.none()
    serializer_class = serializers.UrgentFindingSerializer

    def get_queryset(self) -> QuerySet[Finding]:
        return findings_of(user_of(self.request)).select_related("observation__inspector")


@extend_schema_view(get=extend_schema(parameters=[serializers.FindingQuerySerializer]))
class FindingList(_Findings, generics.ListAPIView[Finding]):
    """Urgent findings, newest first: grades of 5, and defects that were marked as urgent."""

    def get_queryset(self) -> QuerySet[Finding]:
        filters = validated(serializers.FindingQuerySerializer, self.request.query_params)
        if state := filters.pop("state", None):
            filters["resolved_at__isnull"] = state == "open"
        return super().get_queryset().filter(**filters)


class FindingDetail(_Findings, generics.RetrieveAPIView[Finding]):
    """One urgent finding."""


class FindingResolve(_Findings):
    allow = {"POST": PLANNERS}  # type: ignore[dict-item]

    @extend_schema(request=serializers.ResolveSerializer, responses=serializers.UrgentFindingSerializer)
    def post(self, request: Request, pk: int) -> Response:
        """Record that a defect has been made safe. A component's grade 5 is replaced or corrected."""
        finding = self.get_object()
        dangers.resolve(user_of(request), finding, **validated(serializers.ResolveSerializer, request.data))
        return Response(serializers.UrgentFindingSerializer(finding).data)
