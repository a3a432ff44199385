from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import generics
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from inspections.core.accounts.access import ENGINEER, OFFICE, READERS, user_of
from inspections.core.base.api import JobSerializer, validated
from inspections.decisions.faults import analysis, coverage, proposals, serializers
from inspections.decisions.faults.models import Analysis, LineRate
from inspections.decisions.faults.permissions import EDITORS, job_for, rates_of
from inspections.decisions.faults.spares import stock_by_kind
from inspections.grid.register import parameters


class LatestAnalysis(APIView):
    allow = {"GET": OFFICE, "POST": EDITORS}

    @extend_schema(responses=serializers.FaultAnalysisSerializer)
    def get(self, request: Request) -> Response:
        """The latest analysis of the whole company's log and register, and what it proposes."""
        job = job_for(user_of(request), Analysis.newest_job())
        latest = Analysis.last_finished() or Analysis()
        answer: dict[str, Any] = {
            "id": latest.pk,
            "made_at": latest.made_at,
            "parameters": latest.parameters_id,
            "job": job,
            "result": latest.result
            and {key: part for key, part in latest.result.items() if key != "proposals"},
            "proposals": list(proposals.listed(latest, parameters.current().data).values()),
        }
        return Response(serializers.FaultAnalysisSerializer(answer).data)

    @extend_schema(request=None, responses={202: JobSerializer})
    def post(self, request: Request) -> Response:
        """Queue a new analysis."""
        return Response(JobSerializer(analysis.request(user_of(request))).data, 202)


class Adopt(APIView):
    allow = {"POST": [ENGINEER]}

    @extend_schema(request=serializers.AdoptionSerializer, responses=serializers.AdoptedSerializer)
    def post(self, request: Request, pk: int) -> Response:
        """Adopt one of an analysis's proposals, as a new version of the parameters."""
        source = get_object_or_404(Analysis, pk=pk)
        data = validated(serializers.AdoptionSerializer, request.data)
        adopted = proposals.adopt(user_of(request), source, data["proposal"], data["note"])
        return Response({"version": adopted.version})


class RateList(generics.ListAPIView[LineRate]):
    """Random faults per km and year for each of your lines, highest first."""

    allow = {"GET": READERS}
    queryset = LineRate.objects.none()
    serializer_class = serializers.LineRateSerializer

    def get_queryset(self) -> QuerySet[LineRate]:
        return rates_of(user_of(self.request))


class Spares(APIView):
    allow = {"GET": OFFICE}

    @extend_schema(
        parameters=[serializers.SparesQuerySerializer], responses=serializers.SparesSerializer(many=True)
    )
    def get(self, request: Request) -> Response:
        """The stock of spares for each kind, by the Poisson model and by the log itself."""
        query = validated(serializers.SparesQuerySerializer, request.query_params)
        return Response(stock_by_kind(coverage.log_period(), **query))
