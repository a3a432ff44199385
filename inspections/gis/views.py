"""The admin's pages for sources and webhooks."""

import contextlib
from collections.abc import Iterator

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count, OuterRef, Q, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from inspections.accounts.access import ADMIN, page, user_of
from inspections.base.editing import showing_conflicts
from inspections.base.errors import Refusal
from inspections.gis import retiring, sources, webhooks
from inspections.gis.forms import SourceForm, WebhookForm
from inspections.gis.models import Delivery, Origin, Pull, Source, Webhook


@page(ADMIN)
def overview(request: HttpRequest) -> HttpResponse:
    latest = Pull.objects.filter(source=OuterRef("pk")).values("pk")[:1]
    waits = Q(origins__state=Origin.State.WAITING, origins__pole__retired_on=None)
    listed = Source.objects.annotate(latest=Subquery(latest), waiting=Count("origins", waits)).order_by(
        "name"
    )
    pulls = Pull.objects.select_related("job").in_bulk([each.latest for each in listed])
    undelivered = Q(deliveries__state__in=[Delivery.State.WAITING, Delivery.State.FAILED])
    failing = Count("deliveries", undelivered & Q(deliveries__error__gt=""))
    context = {
        "sources": [(each, pulls.get(each.latest)) for each in listed],
        "webhooks": Webhook.objects.annotate(failing=failing).order_by("name"),
    }
    return render(request, "gis/overview.html", context)


@page(ADMIN)
def source(request: HttpRequest, pk: int) -> HttpResponse:
    shown = get_object_or_404(Source, pk=pk)
    pulls = shown.pulls.select_related("job")
    context = {
        "source": shown,
        "latest": pulls.first(),
        "waiting": retiring.waiting(shown).count(),
        "page": Paginator(pulls, 20).get_page(request.GET.get("page")),
    }
    return render(request, "gis/source.html", context)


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
    return _edit_page(request, title, form)


@page(ADMIN)
@require_POST
def pull_now(request: HttpRequest, pk: int) -> HttpResponse:
    return redirect(sources.start(user_of(request), get_object_or_404(Source, pk=pk)).source)


@page(ADMIN)
@require_POST
def delete_source(request: HttpRequest, pk: int) -> HttpResponse:
    with _telling(request, _("The source is deleted. Its lines and poles stay.")):
        sources.delete(user_of(request), get_object_or_404(Source, pk=pk))
    return redirect("gis")


@page(ADMIN)
def missing(request: HttpRequest, pk: int) -> HttpResponse:
    shown = get_object_or_404(Source, pk=pk)
    if request.method == "POST":
        retire = request.POST.get("decision") == "retire"
        with _telling(request, _("The poles are retired.") if retire else _("The poles are kept.")):
            retiring.decide(user_of(request), shown, retire, request.POST.get("token", ""))
            return redirect(shown)
    token = retiring.token(shown)  # before the list, so that it never covers more than is shown
    listed = Paginator(retiring.waiting(shown), 100).get_page(request.GET.get("page"))
    return render(request, "gis/missing.html", {"source": shown, "token": token, "page": listed})


@page(ADMIN)
def webhook(request: HttpRequest, pk: int) -> HttpResponse:
    shown = get_object_or_404(Webhook, pk=pk)
    troubled = shown.deliveries.exclude(error="")
    listed = troubled if "failing" in request.GET else shown.deliveries.all()
    context = {
        "webhook": shown,
        "failing": troubled.count(),
        "page": Paginator(listed, 50).get_page(request.GET.get("page")),
    }
    return render(request, "gis/webhook.html", context)


@page(ADMIN)
@never_cache
def edit_webhook(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    edited = Webhook(types=Webhook.Type.values) if pk is None else get_object_or_404(Webhook, pk=pk)
    title = str(edited) or _("New webhook")
    form = WebhookForm(request.POST or None, instance=edited, initial={"version": edited.version})
    if form.is_valid():
        with showing_conflicts(form):
            if secret := webhooks.save(user_of(request), edited, form.cleaned_data["version"]):
                return render(request, "gis/secret.html", {"webhook": edited, "secret": secret})
            messages.success(request, _("Saved."))
            return redirect(edited)
    return _edit_page(request, title, form)


@page(ADMIN)
@require_POST
def ping(request: HttpRequest, pk: int) -> HttpResponse:
    shown = get_object_or_404(Webhook, pk=pk)
    with _telling(request, _("A test is on its way. Reload the page to see how it went.")):
        webhooks.ping(user_of(request), shown)
    return redirect(shown)


@page(ADMIN)
@require_POST
def resend(request: HttpRequest, pk: int) -> HttpResponse:
    shown = get_object_or_404(Webhook, pk=pk)
    with _telling(request, _("They are being sent again. Reload the page to see how it went.")):
        webhooks.resend(user_of(request), shown)
    return redirect(shown)


@page(ADMIN)
@require_POST
def delete_webhook(request: HttpRequest, pk: int) -> HttpResponse:
    webhooks.delete(user_of(request), get_object_or_404(Webhook, pk=pk))
    messages.success(request, _("The webhook is deleted."))
    return redirect("gis")


@contextlib.contextmanager
def _telling(request: HttpRequest, success: str) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        messages.error(request, refusal.message)
    else:
        messages.success(request, success)


def _edit_page(request: HttpRequest, title: str, form: SourceForm | WebhookForm) -> HttpResponse:
    context = {"title": title, "form": form, "back": reverse("gis"), "back_label": _("GIS/NIS link")}
    return render(request, "base/edit.html", context)
