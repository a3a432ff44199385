"""The app's files are open to anyone. They hold no data: that comes from the API, to an enrolled tablet."""

from pathlib import PurePosixPath

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_safe

from inspections.field.tablet import release

# A proxy that rewrites a file would make it fail the service worker's check.
FRESH = {"Cache-Control": "no-cache, no-transform"}
FOR_EVER = {"Cache-Control": "max-age=31536000, immutable, no-transform"}


@require_safe
def to_app(request: HttpRequest) -> HttpResponse:
    return redirect("field")


@require_safe
def app(request: HttpRequest) -> HttpResponse:
    return HttpResponse(release.current().page, headers=FRESH)


@require_safe
def service_worker(request: HttpRequest) -> HttpResponse:
    return HttpResponse(release.current().worker, release.TYPES[".js"], headers=FRESH)


@require_safe
def file(request: HttpRequest, version: str, name: str) -> HttpResponse:
    current = release.current()
    if version != current.version or name not in current.files:
        raise Http404
    return HttpResponse(current.files[name], release.TYPES[PurePosixPath(name).suffix], headers=FOR_EVER)
