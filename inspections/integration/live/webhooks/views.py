"""The admin's pages for webhooks."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from inspections.core.accounts.access import ADMIN, page, user_of
from inspections.core.base.editing import showing_conflicts
from inspections.integration.live.editing import edit_page, flashing_outcome
from inspections.integration.live.models import Webhook
from inspections.integration.live.webhooks import outbox, signatures
from inspections.integration.live.webhooks.forms import WebhookForm


@page(ADMIN)
def webhook(request: HttpRequest, pk: int) -> HttpResponse:
    hook = get_object_or_404(Webhook, pk=pk)
    troubled = hook.deliveries.exclude(error="")
    listed = troubled if "failing" in request.GET else hook.deliveries.all()
    context = {
        "webhook": hook,
        "failing": troubled.count(),
        "page": Paginator(listed, 50).get_page(request.GET.get("page")),
    }
    return render(request, "live/webhook.html", context)


@page(ADMIN)
@never_cache
def edit_webhook(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    edited = Webhook(types=Webhook.Type.values) if pk is None else get_object_or_404(Webhook, pk=pk)
    title = str(edited) or _("New webhook")
    form = WebhookForm(request.POST or None, instance=edited, initial={"version": edited.version})
    if form.is_valid():
        with showing_conflicts(form):
            if secret := outbox.save(user_of(request), edited, form.cleaned_data["version"]):
                return render(request, "live/secret.html", {"webhook": edited, "secret": secret})
            messages.success(request, _("Saved."))
            return redirect(edited)
    return edit_page(request, title, form)


@page(ADMIN)
@require_POST
def ping(request: HttpRequest, pk: int) -> HttpResponse:
    hook = get_object_or_404(Webhook, pk=pk)
    with flashing_outcome(request, _("A test is on its way. Reload the page to see how it went.")):
        outbox.ping(user_of(request), hook)
    return redirect(hook)


@page(ADMIN)
@require_POST
def resend(request: HttpRequest, pk: int) -> HttpResponse:
    hook = get_object_or_404(Webhook, pk=pk)
    with flashing_outcome(request, _("They are being sent again. Reload the page to see how it went.")):
        outbox.resend(user_of(request), hook)
    return redirect(hook)


@page(ADMIN)
@require_POST
def delete_webhook(request: HttpRequest, pk: int) -> HttpResponse:
    outbox.delete(user_of(request), get_object_or_404(Webhook, pk=pk))
    messages.success(request, _("The webhook is deleted."))
    return redirect("gis")


@page(ADMIN)
@require_POST
@never_cache
def new_secret(request: HttpRequest, pk: int) -> HttpResponse:
    secret = signatures.rotate(user_of(request), hook := get_object_or_404(Webhook, pk=pk))
    return render(request, "live/secret.html", {"webhook": hook, "secret": secret})


@page(ADMIN)
@require_POST
def drop_old_secrets(request: HttpRequest, pk: int) -> HttpResponse:
    signatures.drop_old(user_of(request), hook := get_object_or_404(Webhook, pk=pk))
    messages.success(request, _("Only the new secret signs now."))
    return redirect(hook)
