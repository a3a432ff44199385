from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from inspections.core.accounts.access import OFFICE, user_of
from inspections.core.base.api import validated
from inspections.decisions.supply.permissions import feeders_of
from inspections.decisions.switches import prices, trials
from inspections.decisions.switches.models import Search


class SwitchChoiceSerializer(s.Serializer[Any]):
    kind = s.ChoiceField(
        list(prices.NEW_KINDS), required=False, allow_blank=True, help_text="Of a new switch."
    )
    section = s.CharField(max_length=200, required=False, allow_blank=True, help_text="The new switch's.")
    remote_control = s.ListField(
        child=s.CharField(max_length=200), required=False, help_text="NIS IDs of switches that stand."
    )


class SwitchSuggestionSerializer(SwitchChoiceSerializer):
    price = s.FloatField()
    saving_per_year = s.FloatField(help_text="After those before it.")
    saidi_hours = s.FloatField(allow_null=True)


class SwitchSuggestionsSerializer(s.Serializer[Any]):
    stale = s.BooleanField(help_text="The feeder has not been searched since it last changed.")
    problem = s.JSONField(allow_null=True)
    suggestions = SwitchSuggestionSerializer(many=True)


class SwitchTrialFiguresSerializer(s.Serializer[Any]):
    saifi = s.FloatField(allow_null=True)
    saidi_hours = s.FloatField(allow_null=True)
    cens = s.FloatField()


class SwitchTrialSerializer(s.Serializer[Any]):
    before = SwitchTrialFiguresSerializer()
    after = SwitchTrialFiguresSerializer()
    price = s.FloatField()
    price_is_placeholder = s.BooleanField()
    yearly_cost = s.FloatField()
    saving_per_year = s.FloatField(source="work.saving_per_year")
    step = s.JSONField(help_text="For an alternative in the `inputs` of a line's assessment.")


class Switches(APIView):
    allow = {"GET": OFFICE, "POST": OFFICE}

    @extend_schema(responses=SwitchSuggestionsSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """The switches that pay on a feeder, in order."""
        feeder = get_object_or_404(feeders_of(user_of(request)), pk=pk)
        search = Search.objects.filter(feeder=feeder, feeder__cens__isnull=False).first()
        return Response(
            SwitchSuggestionsSerializer(search or {"stale": True, "problem": None, "suggestions": []}).data
        )

    @extend_schema(request=SwitchChoiceSerializer, responses=SwitchTrialSerializer)
    def post(self, request: Request, pk: int) -> Response:
        """Try switches on a feeder. Nothing is stored."""
        feeder = get_object_or_404(feeders_of(user_of(request)), pk=pk)
        trial = trials.try_switches(feeder, **validated(SwitchChoiceSerializer, request.data))
        return Response(SwitchTrialSerializer(trial).data)
