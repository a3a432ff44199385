from typing import Any

from django.http import Http404
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from inspections.core.accounts.access import ENGINEER, OFFICE, user_of
from inspections.core.base.api import JobSerializer, validated
from inspections.decisions.ageing import adoption, studies, trust
from inspections.decisions.ageing.models import Study
from inspections.decisions.ageing.permissions import changes_for, result_for
from inspections.decisions.faults.permissions import EDITORS, job_for
from inspections.decisions.faults.serializers import AdoptedSerializer
from inspections.grid.register import parameters


class ForecastVerdictSerializer(s.Serializer[Any]):
    verdict = s.CharField(help_text="holds, partly, thin, fails, withdrawn, waiting or other_method.")
    tested_at = s.DateTimeField(source="check.made_at", allow_null=True)
    findings = s.SerializerMethodField(help_text="Each test's `text` and `verdict`.")
    withdrawn = s.SerializerMethodField(help_text="What was learned from imports since withdrawn, in words.")

    def get_findings(self, in_force: trust.Trust) -> list[dict[str, str]]:
        return [finding._asdict() for finding in in_force.findings]

    def get_withdrawn(self, in_force: trust.Trust) -> list[str]:
        return [trust.of_withdrawal(dependence) for dependence in in_force.withdrawn]


class StudySerializer(s.Serializer[Any]):
    id = s.IntegerField(allow_null=True, help_text="Null until a study has finished.")
    made_at = s.DateTimeField(allow_null=True)
    parameters = s.IntegerField(allow_null=True, help_text="The version that it started from.")
    job = JobSerializer(allow_null=True, help_text="Of the newest study, which may still be running.")
    state = s.CharField(help_text="`open`, `adopted`, `outdated`, or `empty` with nothing to adopt.")
    result = s.DictField(
        allow_null=True, help_text="track_record, since, kinds, log, inspectors, factors and figures."
    )
    in_force = ForecastVerdictSerializer(
        help_text="The verdict on the figures in use, whatever their source."
    )


class AdviceChangeSerializer(s.Serializer[Any]):
    line = s.IntegerField()
    name = s.CharField()
    before = s.DictField(help_text="The standard alternative, its investment now, and next year's outages.")
    after = s.DictField()


class StudyComparisonSerializer(s.Serializer[Any]):
    job = JobSerializer(allow_null=True)
    made_at = s.DateTimeField(allow_null=True, help_text="Null until it has finished.")
    lines = s.IntegerField(allow_null=True, help_text="How many were compared, in the whole company.")
    before = s.DictField(allow_null=True, help_text="The company's investment and outages.")
    after = s.DictField(allow_null=True)
    changed = s.IntegerField(help_text="How many of them would get other advice.")
    changes = AdviceChangeSerializer(many=True, help_text="Those in your departments.")


class StudyAdoptionSerializer(s.Serializer[Any]):
    note = s.CharField(max_length=1000, allow_blank=True, default="")


class LatestStudy(APIView):
    allow = {"GET": OFFICE, "POST": EDITORS}

    @extend_schema(responses=StudySerializer)
    def get(self, request: Request) -> Response:
        """What the whole company's grades and log teach, and how that did on data it had not seen."""
        user = user_of(request)
        job = job_for(user, Study.newest_job())
        study = Study.last_finished() or Study()
        version = parameters.current()
        answer = {"id": study.pk, "made_at": study.made_at, "parameters": study.parameters_id, "job": job}
        states = {"state": adoption.state(study, version), "in_force": trust.of(version, user)}
        return Response(StudySerializer({**answer, **states, "result": result_for(user, study) or None}).data)

    @extend_schema(request=None, responses={202: JobSerializer})
    def post(self, request: Request) -> Response:
        """Queue a new study."""
        return Response(JobSerializer(studies.request(user_of(request))).data, 202)


class StudyComparison(APIView):
    allow = {"GET": OFFICE, "POST": EDITORS}

    @extend_schema(responses=StudyComparisonSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """The lines whose advice would change. 404 until it is asked for with today's parameters."""
        user = user_of(request)
        compared = adoption.comparison(get_object_or_404(Study, pk=pk), parameters.current())
        if compared is None:
            raise Http404
        result = compared.result or {}
        answer = {"job": job_for(user, compared.job), "made_at": compared.made_at}
        answer |= {name: result.get(name) for name in ("lines", "before", "after")}
        changes = {"changed": len(result.get("changes", ())), "changes": changes_for(user, compared)}
        return Response(StudyComparisonSerializer(answer | changes).data)

    @extend_schema(request=None, responses={202: JobSerializer})
    def post(self, request: Request, pk: int) -> Response:
        """Queue the comparison."""
        queued = adoption.compare(user_of(request), get_object_or_404(Study, pk=pk))
        return Response(JobSerializer(queued.job).data, 202)


class Adopt(APIView):
    allow = {"POST": [ENGINEER]}

    @extend_schema(request=StudyAdoptionSerializer, responses=AdoptedSerializer)
    def post(self, request: Request, pk: int) -> Response:
        """Adopt its ageing and failure factors together. 409 until its comparison has finished."""
        study = get_object_or_404(Study, pk=pk)
        data = validated(StudyAdoptionSerializer, request.data)
        return Response({"version": adoption.adopt(user_of(request), study, data["note"]).version})
