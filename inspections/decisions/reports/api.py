import django_filters
from django.db.models import QuerySet
from django.http import FileResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import generics, parsers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from inspections.core.accounts.access import HEAD, OFFICE, user_of
from inspections.core.base.api import FileView, validated
from inspections.core.base.errors import Refusal
from inspections.decisions.assessments.permissions import assessments_of
from inspections.decisions.reports import serializers, workflows
from inspections.decisions.reports.models import Report
from inspections.decisions.reports.permissions import reports_of
from inspections.decisions.reports.serializers import (
    DecisionSerializer,
    ReportSerializer,
    SignatureSerializer,
)
from inspections.decisions.reports.signing import uploads


class Verify(APIView):
    allow = {"POST": OFFICE}
    parser_classes = [parsers.MultiPartParser]

    @extend_schema(request=serializers.PdfUploadSerializer, responses=serializers.VerdictSerializer)
    def post(self, request: Request) -> Response:
        """Check a PDF's signatures, and recompute its figures if that is quick. Nothing is stored."""
        file = validated(serializers.PdfUploadSerializer, request.data)["file"]
        verdict, filed = uploads.verify(user_of(request), file)
        return Response(verdict.as_json() | {"report": filed and ReportSerializer(filed).data})


class ReportFilter(django_filters.FilterSet):  # type: ignore[misc]
    line = django_filters.NumberFilter("assessment__line", min_value=0, max_value=2**62)
    assessment = django_filters.NumberFilter(min_value=0, max_value=2**62)


class ReportList(generics.ListAPIView[Report]):
    """The reports of your departments, newest first."""

    allow = {"GET": OFFICE}
    queryset = Report.objects.none()
    serializer_class = ReportSerializer
    filterset_class = ReportFilter

    def get_queryset(self) -> QuerySet[Report]:
        reports = reports_of(user_of(self.request))
        return reports.select_related("assessment").prefetch_related("successors")


class Decide(APIView):
    allow = {"POST": [HEAD]}

    @extend_schema(request=DecisionSerializer, responses={202: ReportSerializer})
    def post(self, request: Request, pk: int) -> Response:
        """Choose an alternative, and queue the report that is to be signed."""
        assessment = get_object_or_404(assessments_of(user_of(request)), pk=pk)
        report = workflows.decide(user_of(request), assessment, **validated(DecisionSerializer, request.data))
        return Response(ReportSerializer(report).data, 202)


class ReportDetail(APIView):
    allow = {"GET": OFFICE}

    @extend_schema(responses=ReportSerializer)
    def get(self, request: Request, pk: int) -> Response:
        return Response(ReportSerializer(_find(request, pk)).data)


class ReportPdf(FileView):
    allow = {"GET": OFFICE}

    @extend_schema(responses={(200, "application/pdf"): bytes})
    def get(self, request: Request, pk: int) -> FileResponse:
        """The signed report, or until then the document that is to be signed."""
        report = _find(request, pk)
        if not report.draft:
            raise Refusal("not_ready", _("The report is not ready yet."), status=409)
        return FileResponse((report.signed or report.draft).open(), filename=f"{report}.pdf")


class Sign(APIView):
    allow = {"POST": [HEAD]}

    @extend_schema(request=SignatureSerializer, responses=ReportSerializer)
    def post(self, request: Request, pk: int) -> Response:
        """Sign the report, which approves its assessment. Safe to repeat."""
        report = _find(request, pk)
        workflows.sign(user_of(request), report, **validated(SignatureSerializer, request.data))
        return Response(ReportSerializer(report).data)


def _find(request: Request, pk: int) -> Report:
    return get_object_or_404(reports_of(user_of(request)), pk=pk)
