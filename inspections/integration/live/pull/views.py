"""The admin's pages for sources."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from inspections.core.accounts.access import ADMIN, page, user_of
from inspections.core.base.editing import showing_conflicts
from inspections.integration.live.editing import edit_page, flashing_outcome
from inspections.integration.live.models import Source
from inspections.integration.live.pull import missing_poles, sources
from inspections.integration.live.pull.forms import SourceForm


@page(ADMIN)
def source(request: HttpRequest, pk: int) -> HttpResponse:
    pull_source = get_object_or_404(Source, pk=pk)
    pulls = pull_source.pulls.select_related("job", "batch")
    context = {
        "source": pull_source,
        "latest": pulls.first(),
        "waiting": missing_poles.waiting(pull_source).count(),
        "page": Paginator(pulls, 20).get_page(request.GET.get("page")),
    }
    return render(request, "live/source.html", context)


@page(ADMIN)
def edit_source(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    edited = Source() if pk is None else get_object_or_404(Source, pk=pk)
    title = str(edited) or _("New source")
    form = SourceForm(request.POST or None, instance=edited, initial={"version": edited.version})
    if form.is_valid():
        with showing_conflicts(form):
            sources.save(
                user_of(request), edited, form.cleaned_data["credential"], form.cleaned_data["version"]
            )
            messages.success(request, _("Saved."))
            return redirect(edited)
    return edit_page(request, title, form)


@page(ADMIN)
@require_POST
def pull_now(request: HttpRequest, pk: int) -> HttpResponse:
    return redirect(sources.start(user_of(request), get_object_or_404(Source, pk=pk)).source)


@page(ADMIN)
@require_POST
def delete_source(request: HttpRequest, pk: int) -> HttpResponse:
    with flashing_outcome(request, _("The source is deleted. Its lines and poles stay.")):
        sources.delete(user_of(request), get_object_or_404(Source, pk=pk))
    return redirect("gis")


@page(ADMIN)
def missing(request: HttpRequest, pk: int) -> HttpResponse:
    pull_source = get_object_or_404(Source, pk=pk)
    if request.method == "POST":
        retire = request.POST.get("decision") == "retire"
        with flashing_outcome(request, _("The poles are retired.") if retire else _("The poles are kept.")):
            missing_poles.decide(user_of(request), pull_source, retire, request.POST.get("token", ""))
            return redirect(pull_source)
    token = missing_poles.token(pull_source)  # before the list, so that it never covers more than is shown
    listed = Paginator(missing_poles.waiting(pull_source), 100).get_page(request.GET.get("page"))
    return render(request, "live/missing.html", {"source": pull_source, "token": token, "page": listed})
