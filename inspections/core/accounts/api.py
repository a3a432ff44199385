from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from drf_spectacular.views import SpectacularJSONAPIView
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from inspections.core.accounts.access import ANYONE, GIS_WRITE, OFFICE, READERS, user_of
from inspections.core.accounts.permissions import jobs_of
from inspections.core.base import jobs
from inspections.core.base.api import JobSerializer
from inspections.core.base.models import Job


class Schema(SpectacularJSONAPIView):
    allow = {"GET": [ANYONE]}


class JobDetail(APIView):
    allow = {"GET": [*READERS, GIS_WRITE]}

    @extend_schema(responses=JobSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """A job's state and progress. Its error is shown to the one who started it, and to admins."""
        job = get_object_or_404(Job, pk=pk)
        if job.error and not jobs_of(user_of(request)).filter(pk=pk).exists():
            job.error = ""
        return Response(JobSerializer(job).data)


class JobRetry(APIView):
    allow = {"POST": [*OFFICE, GIS_WRITE]}

    @extend_schema(request=None, responses={202: JobSerializer})
    def post(self, request: Request, pk: int) -> Response:
        """Queue a failed job again."""
        job = get_object_or_404(jobs_of(user_of(request)), pk=pk)
        jobs.retry(user_of(request), job)
        return Response(JobSerializer(job).data, 202)
