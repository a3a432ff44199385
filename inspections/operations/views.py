"""Health, readiness and metrics, for load balancers and monitoring."""

import logging
from collections.abc import Callable

from celery import current_app
from django.core.files.storage import default_storage
from django.http import HttpRequest, HttpResponse, JsonResponse
from drf_spectacular.utils import extend_schema
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from rest_framework.request import Request

from inspections.accounts.access import ADMIN
from inspections.accounts.models import Scope
from inspections.base.api import FileView
from inspections.base.models import Installation
from inspections.operations.metrics import Figures

logger = logging.getLogger(__name__)


def health(request: HttpRequest) -> HttpResponse:
    """The process answers. Touches nothing else, so that a database restart does not get it killed."""
    return JsonResponse({"status": "ok"})


def readiness(request: HttpRequest) -> HttpResponse:
    """Ready while grades and photos can be stored. With the broker down they can, and jobs only wait."""
    parts = {
        "database": _works(Installation.objects.exists),
        "storage": _works(lambda: default_storage.exists("ready")),
        "broker": _works(_reach_broker),
    }
    ready = parts["database"] and parts["storage"]
    status = "ok" if all(parts.values()) else "degraded" if ready else "unavailable"
    return JsonResponse({"status": status, **parts}, status=200 if ready else 503)


@extend_schema(exclude=True)
class Metrics(FileView):
    allow = {"GET": [ADMIN, Scope.METRICS]}

    def get(self, request: Request) -> HttpResponse:
        return HttpResponse(generate_latest(Figures()), content_type=CONTENT_TYPE_LATEST)


def _reach_broker() -> None:
    with current_app.connection_for_write() as connection:
        connection.ensure_connection(max_retries=0)


def _works(check: Callable[[], object]) -> bool:
    try:
        check()
    except Exception as error:
        logger.warning("A readiness check failed: %s", error)
        return False
    return True
