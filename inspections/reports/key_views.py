"""The pages for a head's signing key and the admin's signing settings."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST

from inspections.accounts.access import ADMIN, HEAD, OFFICE, page, user_of
from inspections.base.forms import showing_refusals
from inspections.reports import authority, forms, keys, trust
from inspections.reports.models import Authority, SigningKey, SigningSettings


@page(HEAD)
@never_cache
@sensitive_post_parameters()
def signing_key(request: HttpRequest) -> HttpResponse:
    user, loading = user_of(request), "load" in request.POST
    create = forms.NewKeyForm(None if loading else request.POST or None)
    load = forms.LoadKeyForm(request.POST if loading else None, request.FILES or None, auto_id="load_%s")
    if (form := load if loading else create).is_valid():
        with showing_refusals(form):
            data = form.cleaned_data
            if loading:
                keys.load(
                    user, data["passphrase"], data["pkcs12"].read(trust.MAX_FILE_BYTES + 1), data["password"]
                )
            else:
                keys.create(user, data["passphrase"])
            messages.success(request, _("Your signing key is stored."))
            return redirect("signing_key")
    key = keys.current(user)
    context = {"create": create, "load": load, "key": key, "trusted": key and trust.is_trusted(key)}
    return render(request, "reports/key.html", context)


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
                trust.add(user, form.cleaned_data["certificate"].read(trust.MAX_FILE_BYTES + 1))
            else:
                trust.set_timestamp_server(user, **form.cleaned_data)
            messages.success(request, _("Saved."))
            return redirect("signing_settings")
    in_use = SigningKey.objects.filter(replaced_at=None, user__is_active=True).select_related("user")
    roots = trust.roots()
    context = {
        "add": add,
        "server": server,
        "authorities": Authority.objects.order_by("id"),
        "keys": [(key, trust.is_trusted(key, roots)) for key in in_use.order_by("user__name")],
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
