from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import generics
from rest_framework.request import Request
from rest_framework.response import Response

from inspections.core.accounts.access import user_of
from inspections.core.base.api import validated
from inspections.integration.intake.models import Batch
from inspections.integration.intake.permissions import WRITERS, batches_of
from inspections.integration.intake.serializers import (
    BatchDetailSerializer,
    BatchSerializer,
    WithdrawBatchSerializer,
)
from inspections.integration.intake.withdrawal import preview, workflow


class _Batches(generics.GenericAPIView[Batch]):
    queryset = Batch.objects.none()
    serializer_class = BatchSerializer

    def get_queryset(self) -> QuerySet[Batch]:
        return batches_of(user_of(self.request))


class BatchList(_Batches, generics.ListAPIView[Batch]):
    """Your imports, bulk requests and pulls that changed something, the newest first."""

    allow = {"GET": WRITERS}


class BatchDetail(_Batches, generics.RetrieveAPIView[Batch]):
    """What one of them changed, and what its withdrawal undid and left."""

    allow = {"GET": WRITERS}
    serializer_class = BatchDetailSerializer

    def get_object(self) -> Any:
        batch: Any = super().get_object()
        batch.at_stake = preview.at_stake(batch, user_of(self.request))
        return batch


class BatchWithdraw(_Batches):
    allow = {"POST": WRITERS}

    @extend_schema(request=WithdrawBatchSerializer, responses={202: BatchSerializer})
    def post(self, request: Request, pk: int) -> Response:
        """Take it back. A job does so, and its state becomes `withdrawn` or `partly_withdrawn`."""
        batch = self.get_object()
        workflow.request(user_of(request), batch, **validated(WithdrawBatchSerializer, request.data))
        return Response(BatchSerializer(batch).data, 202)
