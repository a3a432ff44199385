"""Tablets and their queue files, for the office."""

import io
from typing import IO, cast

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import generics
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from inspections.core.accounts import credentials
from inspections.core.accounts.access import user_of
from inspections.core.accounts.models import Credential
from inspections.core.base.api import validated
from inspections.field.fieldwork.permissions import SURVEY_MANAGERS, tablets_of
from inspections.field.fieldwork.surveys.api import chosen_inspectors
from inspections.field.fieldwork.sync import enrolment, queue_file, serializers


class QueueImport(APIView):
    allow = {"POST": SURVEY_MANAGERS}

    @extend_schema(request=OpenApiTypes.OBJECT, responses=serializers.QueueResultSerializer)
    def post(self, request: Request) -> Response:
        """Import the queue file that a tablet has saved, of at most 500 MB. Safe to repeat."""
        return Response(
            queue_file.import_queue(user_of(request), cast(IO[bytes], request.stream or io.BytesIO()))
        )


class TabletList(generics.ListAPIView[Credential]):
    """The tablets of your departments' inspectors."""

    allow = {"GET": SURVEY_MANAGERS}
    queryset = Credential.objects.none()
    serializer_class = serializers.TabletSerializer

    def get_queryset(self) -> QuerySet[Credential]:
        return tablets_of(user_of(self.request)).select_related("user")


class TabletRevoke(APIView):
    allow = {"POST": SURVEY_MANAGERS}

    @extend_schema(request=None, responses=serializers.TabletSerializer)
    def post(self, request: Request, pk: int) -> Response:
        """The tablet can no longer read, and what it sends is held."""
        tablet = get_object_or_404(tablets_of(user_of(request)), pk=pk)
        credentials.revoke(user_of(request), tablet)
        return Response(serializers.TabletSerializer(tablet).data)


class Enrolments(APIView):
    allow = {"POST": SURVEY_MANAGERS}

    @extend_schema(request=serializers.InviteSerializer, responses={201: serializers.EnrolmentSerializer})
    def post(self, request: Request) -> Response:
        """Make a one-time code for an inspector's tablet."""
        user = user_of(request)
        body = validated(serializers.InviteSerializer, request.data)
        invitation, code = enrolment.invite(
            user, chosen_inspectors(user, [body["inspector"]], "inspector")[0]
        )
        answer = {"code": code, "url": enrolment.link(request, code), "expires_at": invitation.expires_at}
        return Response(serializers.EnrolmentSerializer(answer).data, 201)
