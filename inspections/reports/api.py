from typing import Any

from django.conf import settings
from django.http import FileResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from inspections.accounts.access import HEAD, OFFICE, user_of
from inspections.assessments.permissions import assessments_of
from inspections.base.api import FileView, JobSerializer, validated
from inspections.base.errors import Refusal
from inspections.reports import keys, workflows
from inspections.reports.models import Report, SigningKey
from inspections.reports.permissions import reports_of


class DecisionSerializer(serializers.Serializer[Any]):
    alternative = serializers.CharField(max_length=40)
    reason = serializers.CharField(max_length=4000, allow_blank=True, required=False)
    language = serializers.ChoiceField(settings.LANGUAGES, required=False)


class PassphraseSerializer(serializers.Serializer[Any]):
    passphrase = serializers.CharField(max_length=1000, trim_whitespace=False)


class SignatureSerializer(PassphraseSerializer):
    sha256 = serializers.CharField(max_length=64, help_text="Of the PDF that the approver has read.")


class SigningKeySerializer(serializers.ModelSerializer[SigningKey]):
    class Meta:
        model = SigningKey
        fields = read_only_fields = ["certificates", "expires_at"]


class ReportSerializer(serializers.ModelSerializer[Report]):
    job = JobSerializer(read_only=True)

    class Meta:
        model = Report
        fields = read_only_fields = [
            "id", "assessment", "approver", "alternative", "reason", "language", "state", "supersedes", "job",
            "draft_sha256", "signed_at",
        ]  # fmt: skip


class OwnSigningKey(APIView):
    allow = {"POST": [HEAD]}

    @extend_schema(request=PassphraseSerializer, responses={201: SigningKeySerializer})
    def post(self, request: Request) -> Response:
        """Create your signing key, in place of any earlier one."""
        key = keys.create(user_of(request), **validated(PassphraseSerializer, request.data))
        return Response(SigningKeySerializer(key).data, 201)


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
