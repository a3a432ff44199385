from typing import Any

from django.db.models import QuerySet
from django.http import Http404
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import generics
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import (
    BooleanField,
    CharField,
    ChoiceField,
    FloatField,
    IntegerField,
    Serializer,
)
from rest_framework.views import APIView

from inspections.core.accounts.access import READERS, user_of
from inspections.core.base.api import validated
from inspections.decisions.supply import blackouts, grids, ranking
from inspections.decisions.supply.models import FeederResult
from inspections.decisions.supply.permissions import feeders_of


class _YearSerializer(Serializer[Any]):
    customers = IntegerField()
    saifi = FloatField(allow_null=True)
    saidi_hours = FloatField(allow_null=True)
    maifi = FloatField(allow_null=True)
    customer_hours = FloatField(allow_null=True)
    ens_kwh = FloatField(allow_null=True)
    cens = FloatField(allow_null=True)


class FeederTotalsSerializer(_YearSerializer):
    feeders = IntegerField()
    without_figures = IntegerField(help_text="How many feeders are broken, and so not counted.")
    stale = IntegerField(help_text="How many wait to be calculated.")


class FeederSerializer(_YearSerializer):
    id = IntegerField()
    key = CharField(help_text="The NIS ID of its first section.")
    name = CharField()
    station = CharField()
    km = FloatField()
    sound = BooleanField(help_text="A feeder that is not has no figures.")
    stale = BooleanField()


class FeederSectionSerializer(Serializer[Any]):
    nis_id = CharField()
    name = CharField(allow_blank=True)
    faults_per_year = FloatField()
    repair_hours = FloatField()
    customer_hours = FloatField()
    ens_kwh = FloatField()
    cens = FloatField()


class _SubstationSerializer(Serializer[Any]):
    nis_id = CharField()
    name = CharField(allow_blank=True)
    customers = IntegerField()
    hours = FloatField()


class FeederLoadSerializer(_SubstationSerializer):
    interruptions = FloatField()
    momentary = FloatField()


class FeederDetailSerializer(FeederSerializer):
    sections = FeederSectionSerializer(many=True)
    loads = FeederLoadSerializer(many=True)


class DarkSubstationSerializer(_SubstationSerializer):
    waits_for_repair = BooleanField()


class BlackoutSerializer(Serializer[Any]):
    customers = IntegerField()
    cens = FloatField(help_text="Of the one fault.")
    substations = DarkSubstationSerializer(many=True)


class FeederQuerySerializer(Serializer[Any]):
    order = ChoiceField(list(ranking.ORDERS), default="cens")


class BlackoutQuerySerializer(Serializer[Any]):
    section = CharField(help_text="Its NIS ID.", trim_whitespace=False)


@extend_schema_view(get=extend_schema(parameters=[FeederQuerySerializer]))
class FeederList(generics.ListAPIView[FeederResult]):
    """Your departments' feeders with their figures for the coming year, the worst first."""

    allow = {"GET": READERS}
    queryset = FeederResult.objects.none()
    serializer_class = FeederSerializer

    def get_queryset(self) -> QuerySet[FeederResult]:
        query = validated(FeederQuerySerializer, self.request.query_params)
        return ranking.ranked(feeders_of(user_of(self.request)), query["order"])


class FeederTotals(APIView):
    allow = {"GET": READERS}

    @extend_schema(responses=FeederTotalsSerializer)
    def get(self, request: Request) -> Response:
        """The coming year on all your departments' feeders."""
        return Response(FeederTotalsSerializer(ranking.totals(feeders_of(user_of(request)))).data)


class FeederDetail(generics.RetrieveAPIView[FeederResult]):
    """A feeder, with what each section's faults cause and what each substation can expect."""

    allow = {"GET": READERS}
    queryset = FeederResult.objects.none()
    serializer_class = FeederDetailSerializer

    def get_queryset(self) -> QuerySet[FeederResult]:
        return feeders_of(user_of(self.request))


class FeederBlackout(APIView):
    allow = {"GET": READERS}

    @extend_schema(parameters=[BlackoutQuerySerializer], responses=BlackoutSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """Who goes dark at one permanent fault in a section, and for how long."""
        feeder = get_object_or_404(feeders_of(user_of(request)).select_related("layout"), pk=pk)
        section = validated(BlackoutQuerySerializer, request.query_params)["section"]
        blackout = blackouts.at(feeder, grids.supply_of(feeder), section) if feeder.has_figures else None
        if blackout is None:
            raise Http404
        return Response(BlackoutSerializer(blackout).data)
