import django_filters
from django.db.models import QuerySet
from django.http import FileResponse, Http404
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import generics, parsers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from inspections.accounts.access import ADMIN, HEAD, OFFICE, user_of
from inspections.assessments.permissions import assessments_of
from inspections.base.api import FileView, validated
from inspections.base.errors import Refusal
from inspections.reports import checking, keys, serializers, trust, workflows
from inspections.reports.models import Authority, Report, SigningSettings
from inspections.reports.permissions import reports_of
from inspections.reports.serializers import (
    AuthoritySerializer,
    DecisionSerializer,
    ReportSerializer,
    SignatureSerializer,
    SigningKeySerializer,
    SigningSettingsSerializer,
)


class OwnSigningKey(APIView):
    allow = {"GET": [HEAD], "POST": [HEAD]}

    @extend_schema(responses=SigningKeySerializer)
    def get(self, request: Request) -> Response:
        if not (key := keys.current(user_of(request))):
            raise Http404
        return Response(SigningKeySerializer(key).data)

    @extend_schema(request=serializers.NewKeySerializer, responses={201: SigningKeySerializer})
    def post(self, request: Request) -> Response:
        """Create your signing key or load one, in place of any earlier one."""
        user, data = user_of(request), validated(serializers.NewKeySerializer, request.data)
        if "pkcs12" in data:
            key = keys.load(user, data["passphrase"], data["pkcs12"], data.get("pkcs12_password", ""))
        else:
            key = keys.create(user, data["passphrase"])
        return Response(SigningKeySerializer(key).data, 201)


class AuthorityList(generics.ListAPIView[Authority]):
    """The certificate authorities that signatures and timestamps are checked against."""

    allow = {"GET": OFFICE, "POST": [ADMIN]}
    queryset = Authority.objects.order_by("id")
    serializer_class = AuthoritySerializer

    @extend_schema(responses={201: AuthoritySerializer})
    def post(self, request: Request) -> Response:
        """Trust one more."""
        content = validated(AuthoritySerializer, request.data)["certificate"].encode()
        return Response(AuthoritySerializer(trust.add(user_of(request), content)).data, 201)


class AuthorityDetail(APIView):
    allow = {"DELETE": [ADMIN]}

    @extend_schema(responses={204: None})
    def delete(self, request: Request, pk: int) -> Response:
        """Stop trusting it. Reports that rest on it no longer verify here."""
        trust.remove(user_of(request), get_object_or_404(Authority, pk=pk))
        return Response(status=204)


class Settings(APIView):
    allow = {"GET": [ADMIN], "PUT": [ADMIN]}

    @extend_schema(responses=SigningSettingsSerializer)
    def get(self, request: Request) -> Response:
        return Response(SigningSettingsSerializer(SigningSettings.get()).data)

    @extend_schema(request=SigningSettingsSerializer, responses=SigningSettingsSerializer)
    def put(self, request: Request) -> Response:
        data = validated(SigningSettingsSerializer, request.data)
        return Response(SigningSettingsSerializer(trust.set_timestamp_server(user_of(request), **data)).data)


class Verify(APIView):
    allow = {"POST": OFFICE}
    parser_classes = [parsers.MultiPartParser]

    @extend_schema(request=serializers.PdfUploadSerializer, responses=serializers.VerdictSerializer)
    def post(self, request: Request) -> Response:
        """Check a PDF's signatures, and recompute its figures if that is quick. Nothing is stored."""
        file = validated(serializers.PdfUploadSerializer, request.data)["file"]
        verdict, filed = checking.verify(user_of(request), file)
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
        found = reports_of(user_of(self.request))
        return found.select_related("assessment").prefetch_related("successors")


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
