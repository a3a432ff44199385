from typing import Any

from django import forms
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _

from inspections.core.accounts.access import page, user_of
from inspections.core.base.forms import showing_refusals
from inspections.integration.intake.learned_from import as_import
from inspections.integration.intake.models import Batch
from inspections.integration.intake.permissions import IMPORTERS, batches_of
from inspections.integration.intake.withdrawal import preview, workflow


class WithdrawForm(forms.Form):
    reason = forms.CharField(label=_("Why it is withdrawn"), max_length=2000)
    also_confirmed = forms.BooleanField(
        label=_("Withdraw also what later imports gave too"),
        help_text=_("For a mistake that they only repeated. What they changed is left."),
        required=False,
    )


@page(*IMPORTERS)
def batches(request: HttpRequest) -> HttpResponse:
    history = batches_of(user_of(request)).defer("remains", "effects")
    return render(
        request, "intake/batches.html", {"page": Paginator(history, 50).get_page(request.GET.get("page"))}
    )


@page(*IMPORTERS)
def batch(request: HttpRequest, pk: int) -> HttpResponse:
    opened = get_object_or_404(batches_of(user_of(request)), pk=pk)
    data: Any = request.POST if request.method == "POST" else None
    form = WithdrawForm(data, initial={"reason": opened.reason})
    if form.is_valid():
        with showing_refusals(form):
            workflow.request(user_of(request), opened, **form.cleaned_data)
            return redirect(opened)
    later = batches_of(user_of(request)).filter(pk__gt=pk, withdrawn_at=None).count()
    at_stake = preview.at_stake(opened, user_of(request))
    if not (has_confirmed := any(entry["code"] == "confirmed" for entry in at_stake)):
        del form.fields["also_confirmed"]
    context = {"batch": opened, "form": form, "later": later, "at_stake": at_stake}
    can_withdraw = has_confirmed or opened.state != Batch.State.WITHDRAWN or opened.remains.get("waiting")
    return render(
        request, "intake/batch.html", context | {"can_withdraw": can_withdraw, "as_import": as_import(opened)}
    )
