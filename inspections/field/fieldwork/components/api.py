from typing import Any

from django.shortcuts import get_object_or_404
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from inspections.core.accounts.access import READERS, user_of
from inspections.field.fieldwork.components import ageing, standing
from inspections.grid.register import parameters
from inspections.grid.register.permissions import lines_of
from reliability.defaults import BAND_YEARS
from reliability.managed.places import Prospect


class StandingSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    pole_id = serializers.IntegerField()
    pole = serializers.CharField(help_text="The NIS's ID.")
    kind = serializers.CharField()
    material = serializers.CharField(allow_blank=True)
    installed_year = serializers.IntegerField()
    material_assumed = serializers.BooleanField()
    year_assumed = serializers.BooleanField()
    grade = serializers.IntegerField(allow_null=True)
    graded_on = serializers.DateField(allow_null=True)
    theta = serializers.FloatField(allow_null=True, help_text="Weibull scale in years, after the grade.")
    five_year_failure = serializers.FloatField(allow_null=True, help_text="If it runs to failure.")
    years_to_grade_5 = serializers.FloatField(allow_null=True, help_text="The mean, at the line's pace.")
    grade_5_within_5_years = serializers.FloatField(
        allow_null=True, help_text="The chance, if nothing is done."
    )


class LineComponents(APIView):
    allow = {"GET": READERS}

    @extend_schema(responses=StandingSerializer(many=True))
    def get(self, request: Request, pk: int) -> Response:
        """A line's standing components, each with the grade that counts and its updated θ."""
        line = get_object_or_404(lines_of(user_of(request)), pk=pk)
        company = parameters.company()
        year = timezone.localdate().year
        prospects = ageing.prospects(ageing.on_lines([line.pk], company, year))
        rows = [
            row._asdict()
            | {
                "theta": life and life.scale,
                "five_year_failure": life and life.failure_probability(BAND_YEARS),
            }
            | (prospects[row.id]._asdict() if row.id in prospects else dict.fromkeys(Prospect._fields))
            for row in standing.on_line(line.pk)
            for life in [row.life(company, year)]
        ]
        return Response(StandingSerializer(rows, many=True).data)
