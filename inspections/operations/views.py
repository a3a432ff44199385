"""Health, readiness and metrics, for load balancers and monitoring."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from drf_spectacular.utils import extend_schema
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from rest_framework.request import Request

from inspections.core.accounts.access import ADMIN
from inspections.core.accounts.models import Scope
from inspections.core.base.api import FileView
from inspections.operations import readiness as checks
from inspections.operations.metrics import InstallationMetrics


def health(request: HttpRequest) -> HttpResponse:
    """The process answers. Touches nothing else, so that a database restart does not get it killed."""
    return JsonResponse({"status": "ok"})


def readiness(request: HttpRequest) -> HttpResponse:
    """Ready while grades and photos can be stored. With the broker down they can, and jobs only wait."""
    parts = checks.parts()
    ready = parts["database"] and parts["storage"]
    status = "ok" if all(parts.values()) else "degraded" if ready else "unavailable"
    return JsonResponse({"status": status, **parts}, status=200 if ready else 503)


@extend_schema(exclude=True)
class Metrics(FileView):
    allow = {"GET": [ADMIN, Scope.METRICS]}

    def get(self, request: Request) -> HttpResponse:
        return HttpResponse(generate_latest(InstallationMetrics()), content_type=CONTENT_TYPE_LATEST)
