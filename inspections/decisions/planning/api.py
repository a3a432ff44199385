import io
from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import generics
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from inspections.core.accounts.access import OFFICE, READERS, user_of
from inspections.core.base.api import FileView, validated
from inspections.core.base.errors import Refusal
from inspections.core.tables.writing import XLSX_TYPE
from inspections.decisions.planning import (
    documents,
    listing,
    overview,
    pins,
    plans,
    rounds,
    serializers,
    triggers,
    wording,
)
from inspections.decisions.planning.following import statuses
from inspections.decisions.planning.models import Entry, Plan, Screening
from inspections.decisions.planning.permissions import (
    PLANNERS,
    TRIGGER_SETTERS,
    entries_of,
    plans_of,
    screenings_of,
)
from inspections.grid.register.permissions import lines_of


class Network(APIView):
    allow = {"GET": OFFICE}

    @extend_schema(responses=serializers.NetworkSerializer)
    def get(self, request: Request) -> Response:
        """Your departments' poles and kilometres, and the wear-outs of the next 40 years."""
        me = user_of(request)
        state = {"stale_lines": rounds.backlog(lines_of(me)).stale, "warnings": wording.cautions()}
        return Response(serializers.NetworkSerializer(overview.of(me) | state).data)


@extend_schema_view(get=extend_schema(parameters=[serializers.ScreeningQuerySerializer]))
class ScreeningList(generics.ListAPIView[Screening]):
    """Each line's best action and year."""

    allow = {"GET": READERS}
    queryset = Screening.objects.none()
    serializer_class = serializers.ScreeningSerializer

    def get_queryset(self) -> QuerySet[Screening]:
        query = validated(serializers.ScreeningQuerySerializer, self.request.query_params)
        rounds.glance()
        return listing.matching(user_of(self.request), **query).prefetch_related("line__watch", "line__pin")


class ScreeningDetail(generics.RetrieveAPIView[Screening]):
    """A line's screening, with each action in its best year."""

    allow = {"GET": READERS}
    queryset = Screening.objects.none()
    serializer_class = serializers.ScreeningDetailSerializer

    def get_queryset(self) -> QuerySet[Screening]:
        rounds.glance()
        return screenings_of(user_of(self.request)).select_related("workings", "parameters")

    def get_object(self) -> Screening:
        return rounds.readable(super().get_object())


class LinePin(APIView):
    allow = {"PUT": PLANNERS, "DELETE": PLANNERS}

    @extend_schema(request=serializers.PinSerializer, responses=serializers.PinSerializer)
    def put(self, request: Request, pk: int) -> Response:
        """Pin the line to an action and a year, or exclude it. Mandated work is planned all the same."""
        line = get_object_or_404(lines_of(user_of(request)), pk=pk)
        pin = pins.put(user_of(request), line, **validated(serializers.PinSerializer, request.data))
        return Response(serializers.PinSerializer(pin).data)

    @extend_schema(responses={204: None})
    def delete(self, request: Request, pk: int) -> Response:
        pins.remove(user_of(request), get_object_or_404(lines_of(user_of(request)), pk=pk))
        return Response(status=204)


@extend_schema_view(get=extend_schema(parameters=[serializers.SurveyProposalQuerySerializer]))
class Proposals(generics.ListAPIView[Screening]):
    """The lines that the triggers propose for a survey, each with its reasons."""

    allow = {"GET": OFFICE}
    queryset = Screening.objects.none()
    serializer_class = serializers.SurveyProposalSerializer

    def get_queryset(self) -> QuerySet[Screening]:
        query = validated(serializers.SurveyProposalQuerySerializer, self.request.query_params)
        return triggers.proposed(user_of(self.request), query.get("reason", ""))


class SurveyTriggers(APIView):
    allow = {"GET": OFFICE, "PATCH": TRIGGER_SETTERS}

    @extend_schema(responses=serializers.TriggersSerializer)
    def get(self, request: Request) -> Response:
        return Response(serializers.TriggersSerializer(triggers.current()).data)

    @extend_schema(request=serializers.TriggersSerializer, responses=serializers.TriggersSerializer)
    def patch(self, request: Request) -> Response:
        """A limit that is null is off."""
        changes = validated(serializers.TriggersSerializer, request.data, partial=True)
        return Response(serializers.TriggersSerializer(triggers.change(user_of(request), **changes)).data)


class PlanList(generics.ListAPIView[Plan]):
    """The plans all of whose departments are yours, newest first."""

    allow = {"GET": OFFICE, "POST": PLANNERS}
    queryset = Plan.objects.none()
    serializer_class = serializers.PlanSerializer

    def get_queryset(self) -> QuerySet[Plan]:
        return plans_of(user_of(self.request)).select_related("parameters").prefetch_related("departments")

    @extend_schema(request=serializers.PlanRequestSerializer, responses={202: serializers.PlanSerializer})
    def post(self, request: Request) -> Response:
        """Queue a plan for your departments. It has its result when its job is done."""
        plan = plans.request(user_of(request), **validated(serializers.PlanRequestSerializer, request.data))
        return Response(serializers.PlanSerializer(plan).data, 202)


class PlanDetail(APIView):
    allow = {"GET": OFFICE}

    @extend_schema(responses=serializers.PlanSerializer)
    def get(self, request: Request, pk: int) -> Response:
        return Response(serializers.PlanSerializer(_find(request, pk)).data)


class PlanEntries(generics.ListAPIView[Entry]):
    """The plan's work: committed work with no money, then each year's, then what is postponed."""

    allow = {"GET": OFFICE}
    queryset = Entry.objects.none()
    serializer_class = serializers.PlanEntrySerializer

    def get_queryset(self) -> QuerySet[Entry]:
        self.plan = _find(self.request, self.kwargs["pk"])
        return entries_of(user_of(self.request), self.plan)

    def paginate_queryset(self, queryset: Any) -> list[Any]:
        return statuses.attached(self.plan, super().paginate_queryset(queryset) or ())


class PlanPdf(FileView):
    allow = {"GET": OFFICE}

    @extend_schema(responses={(200, "application/pdf"): bytes})
    def get(self, request: Request, pk: int) -> FileResponse:
        """In the language of the request."""
        plan = _finished(request, pk)
        content = documents.pdf(plan, entries_of(user_of(request), plan))
        return FileResponse(io.BytesIO(content), filename=f"{plan}.pdf")


class PlanSpreadsheet(FileView):
    allow = {"GET": OFFICE}

    @extend_schema(responses={(200, XLSX_TYPE): bytes})
    def get(self, request: Request, pk: int) -> FileResponse:
        """In the language of the request."""
        plan = _finished(request, pk)
        content = io.BytesIO(documents.spreadsheet(plan, entries_of(user_of(request), plan)))
        return FileResponse(content, as_attachment=True, filename=f"{plan}.xlsx", content_type=XLSX_TYPE)


def _find(request: Request, pk: int) -> Plan:
    return get_object_or_404(plans_of(user_of(request)), pk=pk)


def _finished(request: Request, pk: int) -> Plan:
    if not (plan := _find(request, pk)).result:
        raise Refusal("not_ready", _("The plan is not finished."), status=409)
    return plan
