from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import generics
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from inspections.core.accounts.access import GIS_WRITE, READERS, user_of
from inspections.core.base.api import validated
from inspections.core.base.errors import Refusal
from inspections.decisions.faults import causes, coverage, log, serializers
from inspections.decisions.faults.forms import narrowed
from inspections.decisions.faults.models import Cause, Fault
from inspections.decisions.faults.permissions import EDITORS, faults_of
from inspections.decisions.faults.totals import fault_totals

_WRITERS = (*EDITORS, GIS_WRITE)


def _filtered(request: Request) -> QuerySet[Fault]:
    return narrowed(
        faults_of(user_of(request)), validated(serializers.FaultFilterSerializer, request.query_params)
    )


@extend_schema_view(get=extend_schema(parameters=[serializers.FaultFilterSerializer]))
class FaultList(generics.ListAPIView[Fault]):
    """The faults on your departments' lines and those with no line, newest first."""

    allow = {"GET": READERS, "POST": _WRITERS}
    queryset = Fault.objects.none()
    serializer_class = serializers.FaultSerializer

    def get_queryset(self) -> QuerySet[Fault]:
        return _filtered(self.request).select_related("cause")

    @extend_schema(request=serializers.FaultBatchSerializer, responses=serializers.StoredFaultsSerializer)
    def post(self, request: Request) -> Response:
        """Store all of the faults or none. Sending the same ones again changes nothing."""
        sent = validated(serializers.FaultBatchSerializer, request.data)["faults"]
        try:
            return Response(vars(log.store(user_of(request), [log.Record(**fields) for fields in sent])))
        except Refusal as refusal:
            field = f"faults{refusal.field}"
            raise Refusal(refusal.code, f"{field}: {refusal}", field=field, status=refusal.status) from None


class FaultDetail(generics.RetrieveDestroyAPIView[Fault]):
    """One fault."""

    allow = {"GET": READERS, "PUT": _WRITERS, "DELETE": _WRITERS}
    queryset = Fault.objects.none()
    serializer_class = serializers.FaultSerializer

    def get_queryset(self) -> QuerySet[Fault]:
        return faults_of(user_of(self.request))

    @extend_schema(request=serializers.FaultCorrectionSerializer)
    def put(self, request: Request, pk: int) -> Response:
        """Give a fault other content. Its customers, minutes, ENS and CENS stay unless they are sent."""
        fault = self.get_object()
        data = log.impact_of(fault) | validated(serializers.FaultCorrectionSerializer, request.data)
        version = data.pop("version", None)
        return Response(
            self.get_serializer(log.correct(user_of(request), fault, log.Record(**data), version)).data
        )

    def perform_destroy(self, instance: Fault) -> None:
        log.remove(user_of(self.request), instance)


class Totals(APIView):
    allow = {"GET": READERS}

    @extend_schema(
        parameters=[serializers.FaultFilterSerializer], responses=serializers.FaultTotalsSerializer
    )
    def get(self, request: Request) -> Response:
        """Faults and outage hours by year, cause and kind."""
        return Response(fault_totals(_filtered(request)))


class CauseList(generics.ListAPIView[Cause]):
    """The table of causes."""

    allow = {"GET": READERS, "POST": EDITORS}
    queryset = Cause.objects.none()
    serializer_class = serializers.CauseSerializer

    def get_queryset(self) -> QuerySet[Cause]:
        causes.table()
        return Cause.objects.all()

    @extend_schema(request=serializers.NewCauseSerializer, responses={201: serializers.CauseSerializer})
    def post(self, request: Request) -> Response:
        """Add a cause."""
        cause = causes.add(user_of(request), **validated(serializers.NewCauseSerializer, request.data))
        return Response(serializers.CauseSerializer(cause).data, 201)


class CauseDetail(APIView):
    allow = {"PUT": EDITORS}

    @extend_schema(request=serializers.CauseClassSerializer, responses=serializers.CauseSerializer)
    def put(self, request: Request, pk: int) -> Response:
        """Class a cause, and with it every fault that has it."""
        cause = get_object_or_404(Cause, pk=pk)
        causes.classify(user_of(request), cause, **validated(serializers.CauseClassSerializer, request.data))
        return Response(serializers.CauseSerializer(cause).data)


@extend_schema(request=serializers.FaultPeriodSerializer, responses=serializers.FaultPeriodSerializer)
class Period(APIView):
    """The time for which the records are complete. A null is taken from the records themselves."""

    allow = {"GET": READERS, "PATCH": EDITORS}

    def get(self, request: Request) -> Response:
        return Response(serializers.FaultPeriodSerializer(coverage.stated()).data)

    def patch(self, request: Request) -> Response:
        coverage.state(user_of(request), **validated(serializers.FaultPeriodSerializer, request.data))
        return self.get(request)
