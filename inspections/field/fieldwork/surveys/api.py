"""Surveys, for the office."""

from collections.abc import Sequence
from typing import Any

from django.db.models import Q, QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import generics
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from inspections.core.accounts.access import READERS, user_of
from inspections.core.accounts.models import User
from inspections.core.base.api import validated
from inspections.core.base.errors import Refusal
from inspections.field.fieldwork import surveys
from inspections.field.fieldwork.models import Observation, Photo, Survey
from inspections.field.fieldwork.permissions import SURVEY_MANAGERS, active_inspectors_of, surveys_of
from inspections.field.fieldwork.surveys import progress, serializers
from inspections.grid.register.permissions import lines_of


@extend_schema_view(get=extend_schema(parameters=[serializers.SurveyQuerySerializer]))
class SurveyList(generics.ListAPIView[Survey]):
    """The surveys and patrols of your departments, newest first."""

    allow = {"GET": READERS, "POST": SURVEY_MANAGERS}
    queryset = Survey.objects.none()
    serializer_class = serializers.SurveySerializer

    def get_queryset(self) -> QuerySet[Survey]:
        filters = validated(serializers.SurveyQuerySerializer, self.request.query_params)
        return progress.counted(surveys_of(user_of(self.request)).filter(**filters))

    @extend_schema(request=serializers.AssignSerializer, responses={201: serializers.SurveySerializer})
    def post(self, request: Request) -> Response:
        """Assign a line to one or more inspectors."""
        user = user_of(request)
        body = validated(serializers.AssignSerializer, request.data)
        body["line"] = get_object_or_404(lines_of(user), pk=body["line"])
        body["inspectors"] = chosen_inspectors(user, body["inspectors"], "inspectors")
        return _survey_response(request, surveys.assign(user, **body).pk, 201)


class SurveyDetail(APIView):
    allow = {"GET": READERS, "PATCH": SURVEY_MANAGERS}

    @extend_schema(responses=serializers.SurveySerializer)
    def get(self, request: Request, pk: int) -> Response:
        """One survey or patrol."""
        return _survey_response(request, pk)

    @extend_schema(request=serializers.SurveyChangeSerializer, responses=serializers.SurveySerializer)
    def patch(self, request: Request, pk: int) -> Response:
        """Change its date, its due date or its inspectors."""
        user = user_of(request)
        survey = get_object_or_404(surveys_of(user), pk=pk)
        body = validated(serializers.SurveyChangeSerializer, request.data)
        if "inspectors" in body:
            body["inspectors"] = chosen_inspectors(
                user, body["inspectors"], "inspectors", survey.inspectors.all()
            )
        surveys.change(user, survey, **body)
        return _survey_response(request, pk)


class SurveyState(APIView):
    allow = {"POST": SURVEY_MANAGERS}

    @extend_schema(request=None, responses=serializers.SurveySerializer)
    def post(self, request: Request, pk: int, closing: bool) -> Response:
        """A closed survey leaves the tablets, and what they still send is held. It can be reopened."""
        survey = get_object_or_404(surveys_of(user_of(request)), pk=pk)
        (surveys.close if closing else surveys.reopen)(user_of(request), survey)
        return _survey_response(request, pk)


class SurveyItems(generics.ListAPIView[Observation]):
    """Every item of a survey, corrected and held ones too, in the order of receipt."""

    allow = {"GET": READERS}
    queryset = Observation.objects.none()
    serializer_class = serializers.SurveyItemSerializer

    def get_queryset(self) -> QuerySet[Observation]:
        survey = get_object_or_404(surveys_of(user_of(self.request)), pk=self.kwargs["pk"])
        return (
            survey.observations.filter(stands_in_for=None)
            .select_related("inspector")
            .order_by("received_at", "pk")
        )

    def paginate_queryset(self, queryset: Any) -> list[Any]:
        entries: list[Any] = list(super().paginate_queryset(queryset) or ())
        hashes = {photo for o in entries for photo in o.details.get("photos", ())}
        arrived = set(Photo.objects.filter(pk__in=hashes).values_list("pk", flat=True))
        for o in entries:
            o.missing_photos = [photo for photo in o.details.get("photos", ()) if photo not in arrived]
        return entries


def _survey_response(request: Request, pk: int, status: int = 200) -> Response:
    survey = get_object_or_404(progress.counted(surveys_of(user_of(request))), pk=pk)
    return Response(serializers.SurveySerializer(survey).data, status)


def chosen_inspectors(user: User, ids: Sequence[int], field: str, already: Any = ()) -> list[User]:
    inspectors = list(
        User.objects.filter(Q(pk__in=active_inspectors_of(user)) | Q(pk__in=already), pk__in=ids)
    )
    if len(inspectors) != len(set(ids)):
        raise Refusal("not_an_inspector", _("Choose among your departments' active inspectors."), field=field)
    return inspectors
