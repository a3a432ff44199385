from collections.abc import Callable
from typing import Any

import django_filters
from django import forms
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import get_language
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import generics
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from inspections.core.accounts.access import ENGINEER, HEAD, OFFICE, user_of
from inspections.core.base.api import validated
from inspections.decisions.assessments import acceptance, condition, outlook, workflows
from inspections.decisions.assessments.basis import Basis
from inspections.decisions.assessments.models import Assessment
from inspections.decisions.assessments.permissions import assessments_of
from inspections.decisions.assessments.serializers import (
    AssessmentChangeSerializer,
    AssessmentEndSerializer,
    AssessmentReturnSerializer,
    AssessmentRowSerializer,
    AssessmentSerializer,
    AssessmentSubmissionSerializer,
    AssessmentWithdrawalSerializer,
    CalculationSerializer,
    NewAssessmentSerializer,
    OutlookSerializer,
)
from inspections.grid.register.permissions import lines_of
from reliability.rcm import fmeca
from reliability.score import case_score


class WholeNumberFilter(django_filters.NumberFilter):  # type: ignore[misc]
    field_class = forms.IntegerField


class AssessmentFilter(django_filters.FilterSet):  # type: ignore[misc]
    # By number: a choice among the lines would tell an outsider which ones exist.
    line = WholeNumberFilter(min_value=0, max_value=2**62)
    state = django_filters.ChoiceFilter(choices=Assessment.State.choices)


class AssessmentList(generics.ListAPIView[Assessment]):
    """The assessments of your departments' lines, the newest first."""

    allow = {"GET": OFFICE, "POST": [ENGINEER]}
    queryset = Assessment.objects.none()
    serializer_class = AssessmentRowSerializer
    filterset_class = AssessmentFilter

    def get_queryset(self) -> QuerySet[Assessment]:
        return assessments_of(user_of(self.request)).defer("inputs", "context")

    @extend_schema(request=NewAssessmentSerializer, responses={201: AssessmentSerializer})
    def post(self, request: Request) -> Response:
        """Start an assessment of a line."""
        data = validated(NewAssessmentSerializer, request.data)
        line = get_object_or_404(lines_of(user_of(request)), pk=data.pop("line"))
        return Response(AssessmentSerializer(workflows.create(user_of(request), line, **data)).data, 201)


class AssessmentDetail(APIView):
    allow = {"GET": OFFICE, "PATCH": [ENGINEER]}

    @extend_schema(responses=AssessmentSerializer)
    def get(self, request: Request, pk: int) -> Response:
        outlook_values = assessments_of(user_of(request)).select_related("calculation__job")
        return Response(AssessmentSerializer(get_object_or_404(outlook_values, pk=pk)).data)

    @extend_schema(request=AssessmentChangeSerializer, responses=AssessmentSerializer)
    def patch(self, request: Request, pk: int) -> Response:
        """Change a draft."""
        return _apply(workflows.change, AssessmentChangeSerializer, request, pk)


class Outlook(APIView):
    allow = {"GET": OFFICE}

    @extend_schema(responses=OutlookSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """Steps 1 and 2: what can be said of the line and its alternatives without a calculation."""
        basis = Basis(find(request, pk))
        case, parts = basis.case, condition.parts(basis)
        verdict = acceptance.judge(case, timezone.localdate())
        outlook_values = {
            "score": case_score(case),
            "gaps": {gap["code"]: gap["components"] for gap in condition.gaps(case, parts)},
            "weak_spots": [part.id for part, _ in condition.weak_spots(case, parts)],
            "alternatives": outlook.alternatives(basis),
            "failure_modes": outlook.failure_modes(case, case.failure_modes),
            "obstacles": verdict.obstacles,
            "latest_survey": verdict.latest_survey,
        }
        return Response(OutlookSerializer(outlook_values).data)


class StartingList(APIView):
    allow = {"GET": OFFICE}

    @extend_schema(responses=OpenApiTypes.OBJECT)
    def get(self, request: Request) -> Response:
        """The starting list of FMECA rows, by key. Each can go into an assessment's inputs.failure_modes."""
        return Response(fmeca.starting_list(get_language()))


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

    @extend_schema(request=AssessmentSubmissionSerializer, responses=AssessmentSerializer)
    def post(self, request: Request, pk: int) -> Response:
        """Hand a calculated assessment to the department's heads."""
        return _apply(workflows.submit, AssessmentSubmissionSerializer, request, pk)


class Withdraw(APIView):
    allow = {"POST": [ENGINEER]}

    @extend_schema(request=AssessmentWithdrawalSerializer, responses=AssessmentSerializer)
    def post(self, request: Request, pk: int) -> Response:
        """Make a submitted assessment a draft again."""
        return _apply(workflows.withdraw, AssessmentWithdrawalSerializer, request, pk)


class SendBack(APIView):
    allow = {"POST": [HEAD]}

    @extend_schema(request=AssessmentReturnSerializer, responses=AssessmentSerializer)
    def post(self, request: Request, pk: int) -> Response:
        """Return a submitted assessment to its engineers, with a comment."""
        return _apply(workflows.send_back, AssessmentReturnSerializer, request, pk)


class End(APIView):
    allow = {"POST": [ENGINEER]}

    @extend_schema(request=AssessmentEndSerializer, responses=AssessmentSerializer)
    def post(self, request: Request, pk: int) -> Response:
        """End at step 2, where condition and risk are acceptable, and set the line's next survey."""
        return _apply(workflows.end, AssessmentEndSerializer, request, pk)


def _apply(workflow: Callable[..., None], body: Any, request: Request, pk: int) -> Response:
    """Run a workflow on the assessment with the request's validated ``body``, and answer with the result."""
    assessment = find(request, pk)
    workflow(user_of(request), assessment, **validated(body, request.data))
    return Response(AssessmentSerializer(assessment).data)


def find(request: Request, pk: int) -> Assessment:
    return get_object_or_404(assessments_of(user_of(request)), pk=pk)
