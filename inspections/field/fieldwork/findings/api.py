"""The urgent findings, for the office."""

from django.db.models import Q, QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import generics
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from inspections.core.accounts.access import OFFICE, READERS, user_of
from inspections.core.base.api import validated
from inspections.field.fieldwork.findings import resolutions, serializers
from inspections.field.fieldwork.models import Finding
from inspections.field.fieldwork.permissions import SURVEY_MANAGERS, findings_of


class _Findings(generics.GenericAPIView[Finding]):
    allow = {"GET": READERS}
    queryset = Finding.objects.none()
    serializer_class = serializers.UrgentFindingSerializer

    def get_queryset(self) -> QuerySet[Finding]:
        people = ("observation__inspector", "acknowledged_by", "resolved_by")
        return (
            findings_of(user_of(self.request)).select_related(*people).prefetch_related("reports__inspector")
        )


@extend_schema_view(get=extend_schema(parameters=[serializers.FindingQuerySerializer]))
class FindingList(_Findings, generics.ListAPIView[Finding]):
    """Urgent findings, newest first: grades of 5, and defects that were marked as urgent."""

    def get_queryset(self) -> QuerySet[Finding]:
        filters = validated(serializers.FindingQuerySerializer, self.request.query_params)
        if state := filters.pop("state", None):
            filters["resolved_at__isnull"] = state == "open"
        if (acknowledged := filters.pop("acknowledged")) is not None:
            filters["acknowledged_at__isnull"] = not acknowledged
        by_suggestion = {None: Q(), True: ~Q(suggestion=""), False: Q(suggestion="")}[
            filters.pop("seems_over")
        ]
        return super().get_queryset().filter(by_suggestion, **filters)


class FindingDetail(_Findings, generics.RetrieveAPIView[Finding]):
    """One urgent finding."""


class FindingResolve(_Findings):
    allow = {"POST": SURVEY_MANAGERS}  # type: ignore[dict-item]

    @extend_schema(request=serializers.ResolveSerializer, responses=serializers.UrgentFindingSerializer)
    def post(self, request: Request, pk: int) -> Response:
        """Record what was done about the danger. A grade 5 that counts is replaced or corrected."""
        finding = self.get_object()
        resolutions.resolve(
            user_of(request), finding, **validated(serializers.ResolveSerializer, request.data)
        )
        return Response(serializers.UrgentFindingSerializer(finding).data)


class Acknowledge(APIView):
    allow = {"POST": OFFICE}

    @extend_schema(request=serializers.SeenFindingsSerializer, responses={204: None})
    def post(self, request: Request) -> Response:
        """Record that you know of these findings, so that the department's head need not be told."""
        resolutions.acknowledge(user_of(request), _seen(request))
        return Response(status=204)


class Confirm(APIView):
    allow = {"POST": SURVEY_MANAGERS}

    @extend_schema(request=serializers.SeenFindingsSerializer, responses={204: None})
    def post(self, request: Request) -> Response:
        """Confirm that these dangers are over, each as its suggestion says. All of them, or none."""
        resolutions.confirm(user_of(request), _seen(request))
        return Response(status=204)


def _seen(request: Request) -> resolutions.SeenVersions:
    body = validated(serializers.SeenFindingsSerializer, request.data)
    return {finding["id"]: finding.get("version") for finding in body["findings"]}
