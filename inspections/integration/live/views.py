"""The admin's list of sources and webhooks."""

from django.db.models import Count, OuterRef, Q, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from inspections.core.accounts.access import ADMIN, page
from inspections.integration.live.models import Delivery, Origin, Pull, Source, Webhook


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
    return render(request, "live/overview.html", context)
