import io

import django_filters
from django.db.models import QuerySet
from django.http import FileResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import generics
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from inspections.core.accounts.access import OFFICE, READERS, user_of
from inspections.core.base.api import FileView, validated
from inspections.core.tables.writing import XLSX_TYPE
from inspections.field.fieldwork.permissions import findings_of
from inspections.field.work import (
    completing,
    documents,
    intentions,
    offers,
    ordering,
    serializers,
    undoing,
    visits,
)
from inspections.field.work.models import Intention, WorkOrder
from inspections.field.work.permissions import MANAGERS, orders_of
from inspections.field.work.serializers import WorkOrderDetailSerializer as Detail
from inspections.grid.register.permissions import lines_of


class WorkOrderFilter(django_filters.FilterSet):  # type: ignore[misc]
    line = django_filters.NumberFilter(min_value=0, max_value=2**62)
    report = django_filters.NumberFilter("report_id", min_value=0, max_value=2**62)
    state = django_filters.ChoiceFilter(choices=WorkOrder.State.choices)


class WorkOrderList(generics.ListAPIView[WorkOrder]):
    """The work orders of your departments, by due date."""

    allow = {"GET": READERS, "POST": MANAGERS}
    queryset = WorkOrder.objects.none()
    serializer_class = serializers.WorkOrderSerializer
    filterset_class = WorkOrderFilter

    def get_queryset(self) -> QuerySet[WorkOrder]:
        return orders_of(user_of(self.request))

    @extend_schema(request=serializers.FindingOrderSerializer, responses={201: Detail})
    def post(self, request: Request) -> Response:
        """Order work for an urgent finding. Safe to repeat: a finding has one open order."""
        data = validated(serializers.FindingOrderSerializer, request.data)
        finding = get_object_or_404(findings_of(user_of(request)), pk=data.pop("finding"))
        return Response(Detail(ordering.order_for_finding(user_of(request), finding, **data)).data, 201)


class Offer(APIView):
    allow = {"GET": READERS, "POST": MANAGERS}

    @extend_schema(responses=serializers.OfferSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """The components that the line's signed policy says to replace, and that no order has yet."""
        line = get_object_or_404(lines_of(user_of(request)), pk=pk)
        ids = offers.on_line(line).values_list("pk", flat=True)
        return Response(
            serializers.OfferSerializer({"components": ids, "due_date": offers.usual_due_date(line)}).data
        )

    @extend_schema(request=serializers.OfferSerializer, responses={201: Detail})
    def post(self, request: Request, pk: int) -> Response:
        """Order them, as one visit."""
        line = get_object_or_404(lines_of(user_of(request)), pk=pk)
        order = offers.order(user_of(request), line, **validated(serializers.OfferSerializer, request.data))
        return Response(Detail(order).data, 201)


class Visit(APIView):
    allow = {"POST": MANAGERS}

    @extend_schema(request=serializers.VisitSerializer, responses={201: Detail})
    def post(self, request: Request, pk: int) -> Response:
        """Order several of the line's urgent findings together, as one visit. Safe to repeat."""
        line = get_object_or_404(lines_of(user_of(request)), pk=pk)
        order = visits.order(user_of(request), line, **validated(serializers.VisitSerializer, request.data))
        return Response(Detail(order).data, 201)


class IntentionList(generics.ListAPIView[Intention]):
    """Signed steps that lie too far ahead to be ordered, by year."""

    allow = {"GET": READERS}
    queryset = Intention.objects.none()
    serializer_class = serializers.IntentionSerializer

    def get_queryset(self) -> QuerySet[Intention]:
        return intentions.seen_by(user_of(self.request))


class WorkOrderDetail(APIView):
    allow = {"GET": READERS, "PATCH": MANAGERS}

    @extend_schema(responses=Detail)
    def get(self, request: Request, pk: int) -> Response:
        return Response(Detail(_find(request, pk)).data)

    @extend_schema(request=serializers.WorkOrderChangeSerializer, responses=Detail)
    def patch(self, request: Request, pk: int) -> Response:
        order = _find(request, pk)
        changes = validated(serializers.WorkOrderChangeSerializer, request.data)
        ordering.change(user_of(request), order, **changes)
        return Response(Detail(order).data)


class Complete(APIView):
    allow = {"POST": MANAGERS}

    @extend_schema(request=serializers.CompletionSerializer, responses=Detail)
    def post(self, request: Request, pk: int) -> Response:
        """Record all or part of the work as done, which replaces its components in the register."""
        order = _find(request, pk)
        completing.complete(
            user_of(request), order, **validated(serializers.CompletionSerializer, request.data)
        )
        return Response(Detail(order).data)


class Undo(APIView):
    allow = {"POST": MANAGERS}

    @extend_schema(request=serializers.WorkUndoSerializer, responses=Detail)
    def post(self, request: Request, pk: int) -> Response:
        """Take back recorded work. The old components stand again, and a completed order opens."""
        order = _find(request, pk)
        undoing.undo(user_of(request), order, **validated(serializers.WorkUndoSerializer, request.data))
        return Response(Detail(order).data)


class Cancel(APIView):
    allow = {"POST": MANAGERS}

    @extend_schema(request=serializers.CancellationSerializer, responses=Detail)
    def post(self, request: Request, pk: int) -> Response:
        """Call off what is left of the order."""
        order = _find(request, pk)
        ordering.cancel(
            user_of(request), order, **validated(serializers.CancellationSerializer, request.data)
        )
        return Response(Detail(order).data)


class WorkOrderPdf(FileView):
    allow = {"GET": OFFICE}

    @extend_schema(responses={(200, "application/pdf"): bytes})
    def get(self, request: Request, pk: int) -> FileResponse:
        """For the contractor, in the language of the request."""
        order = _find(request, pk)
        return FileResponse(io.BytesIO(documents.pdf(order)), filename=f"{order}.pdf")


class WorkOrderSpreadsheet(FileView):
    allow = {"GET": OFFICE}

    @extend_schema(responses={(200, XLSX_TYPE): bytes})
    def get(self, request: Request, pk: int) -> FileResponse:
        """For the contractor, in the language of the request."""
        order = _find(request, pk)
        content = io.BytesIO(documents.spreadsheet(order))
        return FileResponse(content, as_attachment=True, filename=f"{order}.xlsx", content_type=XLSX_TYPE)


def _find(request: Request, pk: int) -> WorkOrder:
    return get_object_or_404(orders_of(user_of(request)), pk=pk)
