"""A line's availability and CENS, and the cost functions, in the API."""

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from inspections.core.accounts.access import OFFICE, user_of
from inspections.core.base.api import validated
from inspections.decisions.faults import cens, outlook, serializers
from inspections.decisions.faults.models import LineRate, Loads
from inspections.decisions.faults.permissions import EDITORS
from inspections.grid.register import parameters
from inspections.grid.register.permissions import lines_of


class LineOutlook(APIView):
    allow = {"GET": OFFICE}

    @extend_schema(responses=serializers.LineOutlookSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """A line's expected failures, outages, hours and cost in the coming year."""
        line = get_object_or_404(lines_of(user_of(request)), pk=pk)
        rate_and_loads = {
            "rate": LineRate.objects.filter(line=line).first(),
            "loads": Loads.objects.filter(line=line).values("own", "other").first(),
        }
        # The fields keep the meaning that they had before there was a choice of method.
        answer = outlook.of_line(line, outlook.by_lifetime) | rate_and_loads
        answer["managed"] = outlook.of_line(line) if parameters.company().looked_after else None
        return Response(serializers.LineOutlookSerializer(answer).data)


@extend_schema(request=serializers.LoadsSerializer, responses=serializers.CensRatesSerializer)
class LineCens(APIView):
    allow = {"POST": OFFICE, "PUT": EDITORS}

    def post(self, request: Request, pk: int) -> Response:
        """Work out a line's CENS rates from its loads. Nothing is saved."""
        line = get_object_or_404(lines_of(user_of(request)), pk=pk)
        loads = validated(serializers.LoadsSerializer, request.data)
        return Response(cens.rates(line, loads["own"], loads["other"]))

    def put(self, request: Request, pk: int) -> Response:
        """Work them out, and save them on the line. `version` is the line's.

        An entered rate is replaced only if its side has loads.
        """
        line = get_object_or_404(lines_of(user_of(request)), pk=pk)
        loads = validated(serializers.LoadsSerializer, request.data)
        return Response(
            cens.save(
                user_of(request),
                line,
                loads["own"],
                loads["other"],
                loads.get("version"),
                replace_entered=True,
            )
        )


@extend_schema(request=serializers.CostFunctionsSerializer, responses=serializers.CostFunctionsSerializer)
class Functions(APIView):
    """The CENS cost functions. A change replaces the functions of the groups that it names."""

    allow = {"GET": OFFICE, "PATCH": EDITORS}

    def get(self, request: Request) -> Response:
        return Response(serializers.CostFunctionsSerializer(cens.functions()).data)

    def patch(self, request: Request) -> Response:
        changes = validated(serializers.CostFunctionsSerializer, request.data, partial=True)
        cens.change_functions(user_of(request), **changes)
        return self.get(request)
