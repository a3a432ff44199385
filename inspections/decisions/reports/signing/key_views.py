"""The pages for a head's signing key and the admin's signing settings."""

import datetime

from django.contrib import messages
from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST

from inspections.core.accounts.access import ADMIN, HEAD, OFFICE, page, user_of
from inspections.core.base.forms import showing_refusals
from inspections.decisions.reports import forms
from inspections.decisions.reports.models import Authority, SigningSettings
from inspections.decisions.reports.permissions import reports_of, revocable_by
from inspections.decisions.reports.signing import authority, keys, revocation, trust

_EARLIEST = datetime.date(2000, 1, 1)  # a database cannot convert the year 1 to UTC


@page(HEAD)
@never_cache
@sensitive_post_parameters()
def signing_key(request: HttpRequest) -> HttpResponse:
    user, loading = user_of(request), "load" in request.POST
    key = keys.current(user)
    create = forms.ReplaceKeyForm(bool(key), None if loading else request.POST or None)
    load = forms.LoadKeyForm(
        bool(key), request.POST if loading else None, request.FILES or None, auto_id="load_%s"
    )
    if (form := load if loading else create).is_valid():
        with showing_refusals(form):
            data, old = form.cleaned_data, form.cleaned_data.get("old_passphrase", "")
            if loading:
                content = data["pkcs12"].read(trust.MAX_FILE_BYTES + 1)
                new_key = keys.load(user, data["passphrase"], content, data["password"], old)
            else:
                new_key = keys.create(user, data["passphrase"], old)
            if not new_key.waiting:
                messages.success(request, _("Your signing key is stored."))
            return redirect("signing_key")
    context = {"create": create, "load": load, "key": key, "trusted": key and trust.is_trusted(key)}
    return render(request, "reports/key.html", context | {"waiting": keys.waiting(user)})


@page(ADMIN, HEAD)
def revoke_key(request: HttpRequest, pk: int) -> HttpResponse:
    user = user_of(request)
    key = get_object_or_404(revocable_by(user), pk=pk)
    back = reverse("signing_settings" if user.is_admin else "signing_key")
    form = forms.RevokeForm(request.POST if request.method == "POST" else None)
    if not user.is_admin:
        del form.fields["since"]
    signed, reports_to_void = revocation.signed_with(key) & reports_of(user), 0
    if form.is_valid():
        day = form.cleaned_data.get("since")
        since = day and datetime.datetime.combine(
            max(day, _EARLIEST), datetime.time(), timezone.get_current_timezone()
        )
        if day and form.cleaned_data["shown"] != str(day):
            reports_to_void = signed.filter(signed_at__gte=since, revoked_at=None).count()
        if reports_to_void:
            form.data = {**request.POST.dict(), "shown": str(day)}
        else:
            with showing_refusals(form):
                revocation.revoke_key(user, key, since)
                messages.success(request, _("The key is revoked. Give auditors the new ca.pem."))
                return redirect(back)
    latest = signed.select_related("assessment__line")[:50]
    context = {"form": form, "key": key, "back": back, "reports": latest, "doomed": reports_to_void}
    return render(request, "reports/revoke.html", context)


@page(ADMIN)
@require_POST
def replace_authority(request: HttpRequest) -> HttpResponse:
    revocation.replace_authority(user_of(request))
    messages.success(request, _("The authority is replaced. Give auditors the new ca.pem."))
    return redirect("signing_settings")


@page(ADMIN)
def signing_settings(request: HttpRequest) -> HttpResponse:
    user, adding = user_of(request), "add" in request.POST
    add = forms.AuthorityForm(request.POST, request.FILES) if adding else forms.AuthorityForm()
    server = forms.TimestampForm(
        None if adding else request.POST or None, initial=vars(SigningSettings.get())
    )
    if (form := add if adding else server).is_valid():
        with showing_refusals(form):
            if adding:
                content = form.cleaned_data["certificate"].read(trust.MAX_FILE_BYTES + 1)
                purpose = form.cleaned_data["purpose"] or "signers"
                trust.add(user, content, purpose != "timestamps", purpose != "signers")
            else:
                trust.set_timestamp_server(user, **form.cleaned_data)
            messages.success(request, _("Saved."))
            return redirect("signing_settings")
    listed = revocable_by(user).order_by(F("replaced_at").desc(nulls_first=True), "user__name")
    roots = trust.roots()
    context = {
        "add": add,
        "server": server,
        "authorities": Authority.objects.order_by("id"),
        "keys": [(key, trust.is_trusted(key, roots)) for key in listed.select_related("user")],
    }
    return render(request, "reports/settings.html", context)


@page(ADMIN)
@require_POST
def remove_authority(request: HttpRequest, pk: int) -> HttpResponse:
    trust.remove(user_of(request), get_object_or_404(Authority, pk=pk))
    return redirect("signing_settings")


@page(*OFFICE)
def authorities_file(request: HttpRequest) -> HttpResponse:
    headers = {"Content-Disposition": 'attachment; filename="ca.pem"'}
    return HttpResponse(authority.bundle(), content_type="application/x-pem-file", headers=headers)
