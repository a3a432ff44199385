"""The review and the urgent findings, for the office."""

from typing import Any

from django.db.models import QuerySet
from django.http import Http404
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import generics
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from inspections.accounts.access import OFFICE, READERS, user_of
from inspections.base.api import validated
from inspections.fieldwork import findings, plausibility, review, serializers, settling
from inspections.fieldwork.models import Finding
from inspections.fieldwork.permissions import PLANNERS, findings_of
from inspections.register.models import Component
from inspections.register.permissions import sees


@extend_schema(parameters=[OpenApiParameter("kind", str, OpenApiParameter.PATH, enum=list(review.KINDS))])
class Review(generics.ListAPIView[Any]):
    """What waits for an engineer."""

    allow = {"GET": OFFICE, "POST": PLANNERS}
    serializer_class = serializers.ReviewEntrySerializer
    filter_backends = []

    def get_queryset(self) -> QuerySet[Any]:
        plausibility.catch_up()
        return review.waiting(user_of(self.request), _known(self.kwargs["kind"]))

    def paginate_queryset(self, queryset: Any) -> list[Any]:
        return review.entries(user_of(self.request), super().paginate_queryset(queryset) or [])

    @extend_schema(request=serializers.SettleSerializer, responses={204: None})
    def post(self, request: Request, kind: str) -> Response:
        """Settle these entries, all or none."""
        sent = validated(serializers.SettleSerializer, request.data)
        settling.settle(user_of(request), _known(kind), sent["ids"], sent["action"], sent)
        return Response(status=204)


class Regrade(APIView):
    allow = {"POST": PLANNERS}

    @extend_schema(request=serializers.RegradeSerializer, responses={204: None})
    def post(self, request: Request, pk: int) -> Response:
        """Correct a component's counting grade, by an observation that supersedes it."""
        user = user_of(request)
        component = get_object_or_404(Component.objects.filter(sees(user, "pole__line")), pk=pk)
        settling.regrade(user, component, **validated(serializers.RegradeSerializer, request.data))
        return Response(status=204)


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
        findings.resolve(user_of(request), finding, **validated(serializers.ResolveSerializer, request.data))
        return Response(serializers.UrgentFindingSerializer(finding).data)


def _known(kind: str) -> str:
    if kind not in review.KINDS:
        raise Http404
    return kind
