"""Error responses: JSON for programs, a page for people."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from inspections.core.base.errors import Refusal


def refused(request: HttpRequest, refusal: Refusal) -> HttpResponse:
    if request.path.startswith(("/api/", "/ogc")):
        return JsonResponse(refusal.as_json(), status=refusal.status)
    if refusal.status >= 500:  # without the request, since the database may be what failed
        return HttpResponse(
            render_to_string("base/refused.html", {"refusal": refusal}), status=refusal.status
        )
    return render(request, "base/refused.html", {"refusal": refusal}, status=refusal.status)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    return refused(request, Refusal("bad_request", _("The request could not be understood.")))


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    return refused(request, Refusal("permission_denied", _("Your role does not allow this."), status=403))


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    message = _("There is nothing here, or it belongs to another department.")
    return refused(request, Refusal("not_found", message, status=404))


def server_error(request: HttpRequest) -> HttpResponse:
    message = _("Something went wrong on the server. It has been logged; please try again.")
    return refused(request, Refusal("server_error", message, status=500))
