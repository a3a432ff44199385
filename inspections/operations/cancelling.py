"""Cancelling a job, from a page or through the API."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from inspections.core.accounts.access import GIS_WRITE, OFFICE, page, user_of
from inspections.core.accounts.permissions import jobs_of
from inspections.core.base import jobs
from inspections.core.base.api import JobSerializer


@page(*OFFICE)
@require_POST
def cancel_job(request: HttpRequest, pk: int) -> HttpResponse:
    jobs.cancel(user_of(request), get_object_or_404(jobs_of(user_of(request)), pk=pk))
    back = request.POST.get("next", "")
    return redirect(back if back.startswith("/") and url_has_allowed_host_and_scheme(back, None) else "/")


class JobCancel(APIView):
    allow = {"POST": [*OFFICE, GIS_WRITE]}

    @extend_schema(request=None, responses=JobSerializer)
    def post(self, request: Request, pk: int) -> Response:
        """Stop a job that waits or runs. It ends as failed, and can be queued again."""
        job = get_object_or_404(jobs_of(user_of(request)), pk=pk)
        jobs.cancel(user_of(request), job)
        return Response(JobSerializer(job).data)
