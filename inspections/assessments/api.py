from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from inspections.accounts.access import ENGINEER, OFFICE, user_of
from inspections.assessments import workflows
from inspections.assessments.models import Assessment, Calculation
from inspections.assessments.permissions import assessments_of
from inspections.base.api import JobSerializer, validated
from inspections.register.permissions import lines_of


class NewAssessmentSerializer(serializers.Serializer[Any]):
    line = serializers.IntegerField()
    as_of = serializers.DateField(required=False, help_text="Its year gives the ages. Default: today.")
    inputs = serializers.DictField(default=dict, help_text="Parts of a case, merged over the line's own.")


class CalculationSerializer(serializers.ModelSerializer[Calculation]):
    job = JobSerializer(read_only=True)

    class Meta:
        model = Calculation
        fields = read_only_fields = ["id", "job", "parameters", "case", "result", "created_at"]


class AssessmentSerializer(serializers.ModelSerializer[Assessment]):
    calculation = CalculationSerializer(read_only=True, allow_null=True)
    out_of_date = serializers.SerializerMethodField()

    class Meta:
        model = Assessment
        fields = read_only_fields = [
            "id",
            "line",
            "as_of",
            "state",
            "inputs",
            "calculation",
            "out_of_date",
            "version",
        ]

    def get_out_of_date(self, assessment: Assessment) -> bool:
        return workflows.is_out_of_date(assessment)


class AssessmentList(APIView):
    allow = {"POST": [ENGINEER]}

    @extend_schema(request=NewAssessmentSerializer, responses={201: AssessmentSerializer})
    def post(self, request: Request) -> Response:
        """Start an assessment of a line."""
        data = validated(NewAssessmentSerializer, request.data)
        line = get_object_or_404(lines_of(user_of(request)), pk=data.pop("line"))
        return Response(AssessmentSerializer(workflows.create(user_of(request), line, **data)).data, 201)


class AssessmentDetail(APIView):
    allow = {"GET": OFFICE}

    @extend_schema(responses=AssessmentSerializer)
    def get(self, request: Request, pk: int) -> Response:
        return Response(AssessmentSerializer(find(request, pk)).data)


class Calculate(APIView):
    allow = {"POST": [ENGINEER]}

    @extend_schema(request=None, responses={202: CalculationSerializer})
    def post(self, request: Request, pk: int) -> Response:
        """Freeze today's case and queue the calculation."""
        return Response(
            CalculationSerializer(workflows.calculate(user_of(request), find(request, pk))).data, 202
        )


class Submit(APIView):
    allow = {"POST": [ENGINEER]}

    @extend_schema(request=None, responses=AssessmentSerializer)
    def post(self, request: Request, pk: int) -> Response:
        """Hand a calculated assessment to the department's heads."""
        assessment = find(request, pk)
        workflows.submit(user_of(request), assessment)
        return Response(AssessmentSerializer(assessment).data)


def find(request: Request, pk: int) -> Assessment:
    return get_object_or_404(assessments_of(user_of(request)), pk=pk)
