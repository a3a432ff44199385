"""The review, for the office."""

from typing import Any

from django.db.models import QuerySet
from django.http import Http404
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import generics
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from inspections.core.accounts.access import OFFICE, user_of
from inspections.core.base.api import validated
from inspections.field.fieldwork.components import plausibility
from inspections.field.fieldwork.permissions import SURVEY_MANAGERS
from inspections.field.fieldwork.review import actions, lists, serializers
from inspections.grid.register.models import Component
from inspections.grid.register.permissions import sees


@extend_schema(parameters=[OpenApiParameter("kind", str, OpenApiParameter.PATH, enum=list(lists.KINDS))])
class Review(generics.ListAPIView[Any]):
    """What waits for an engineer."""

    allow = {"GET": OFFICE, "POST": SURVEY_MANAGERS}
    serializer_class = serializers.ReviewEntrySerializer
    filter_backends = []

    def get_queryset(self) -> QuerySet[Any]:
        plausibility.catch_up()
        return lists.waiting(user_of(self.request), _known(self.kwargs["kind"]))

    def paginate_queryset(self, queryset: Any) -> list[Any]:
        return lists.described(user_of(self.request), super().paginate_queryset(queryset) or [])

    @extend_schema(request=serializers.SettleSerializer, responses={204: None})
    def post(self, request: Request, kind: str) -> Response:
        """Settle these entries, all or none."""
        body = validated(serializers.SettleSerializer, request.data)
        actions.settle(user_of(request), _known(kind), body["ids"], body["action"], body)
        return Response(status=204)


class Regrade(APIView):
    allow = {"POST": SURVEY_MANAGERS}

    @extend_schema(request=serializers.RegradeSerializer, responses={204: None})
    def post(self, request: Request, pk: int) -> Response:
        """Correct a component's counting grade, by an observation that supersedes it."""
        user = user_of(request)
        component = get_object_or_404(Component.objects.filter(sees(user, "pole__line")), pk=pk)
        actions.regrade(user, component, **validated(serializers.RegradeSerializer, request.data))
        return Response(status=204)


def _known(kind: str) -> str:
    if kind not in lists.KINDS:
        raise Http404
    return kind
