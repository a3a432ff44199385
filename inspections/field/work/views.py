from typing import Any

from django.contrib import messages
from django.db.models import Count, Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from inspections.core.accounts.access import OFFICE, page, user_of
from inspections.core.base import audit
from inspections.core.base.editing import showing_conflicts
from inspections.core.base.errors import Refusal
from inspections.core.base.forms import search_text, showing_refusals
from inspections.core.base.paging import page_of
from inspections.field.fieldwork.permissions import findings_of
from inspections.field.work import (
    completing,
    confirmation,
    forms,
    intentions,
    offers,
    ordering,
    sites,
    undoing,
    visits,
)
from inspections.field.work.attention import late_orders
from inspections.field.work.models import Item, WorkOrder
from inspections.field.work.permissions import MANAGERS, may_manage, orders_of
from inspections.grid.register import parameters
from inspections.grid.register.models import Kind
from inspections.grid.register.permissions import lines_of

POLES_A_PAGE = 200


@page(*OFFICE)
def order_list(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    text = search_text(request)
    states = {**dict(WorkOrder.State.choices), "late": _("Late"), "all": _("All")}
    state = asked_state if (asked_state := request.GET.get("state", "")) in states else WorkOrder.State.OPEN
    orders = late_orders(user) if state == "late" else orders_of(user).select_related("line")
    if state in WorkOrder.State.values:
        orders = orders.filter(state=state)
    if text:
        named = Q(line__name__icontains=text) | Q(line__nis_id__iexact=text)
        orders = orders.filter(named | Q(pk__in=_numbers([text.upper().removeprefix("W-")])))
    orders = orders.annotate(
        size=Count("items", filter=Q(items__state__in=[Item.State.ORDERED, Item.State.REPLACED])),
        done=Count("items", filter=Q(items__state=Item.State.REPLACED)),
    ).order_by(*(("due_date", "id") if state in ("open", "late") else ("-id",)))
    orders_page = page_of(request, orders)
    offered = list(offers.by_line(user))
    context = {
        "page": orders_page,
        "states": states,
        "state": state,
        "q": text,
        "intentions": intentions.seen_by(user)[:50],
    }
    return render(request, "work/list.html", context | {"offers": offered[:50], "total": len(offered)})


@page(*OFFICE)
def offer(request: HttpRequest, pk: int) -> HttpResponse:
    user = user_of(request)
    line = get_object_or_404(lines_of(user), pk=pk)
    editable = may_manage(user)
    if request.method == "POST" and not editable:
        raise Refusal("permission_denied", _("Your role does not allow this."), status=403)
    form = forms.OrderForm(request.POST or None, initial={"due_date": offers.usual_due_date(line)})
    if form.is_valid():
        with showing_refusals(form):
            return redirect(offers.order(user, line, **form.cleaned_data))
    components_page = page_of(request, offers.on_line(line), POLES_A_PAGE)
    return render(
        request,
        "work/offer.html",
        {"line": line, "form": form, "page": components_page, "editable": editable}
        | {"price": offers.price(line), "currency": parameters.company().currency},
    )


@page(*OFFICE)
def order_page(request: HttpRequest, pk: int) -> HttpResponse:
    return _show(request, _find(request, pk))


@page(*MANAGERS)
def new_order(request: HttpRequest) -> HttpResponse:
    if "finding" not in request.GET:
        return redirect("work_orders")
    finding = findings_of(user_of(request)).filter(pk__in=_numbers([request.GET["finding"]])).first()
    if finding is None:
        raise Http404
    if existing := ordering.open_order_of(finding):
        messages.info(request, _("The finding already has this work order."))
        return redirect(existing)
    initial = {
        "kinds": [finding.component.kind] if finding.component else [],
        "due_date": timezone.localdate() + ordering.URGENT_WITHIN,
        "description": "\n".join(finding.remarks),
    }
    form = forms.FindingOrderForm(request.POST or None, initial=initial)
    if form.is_valid():
        with showing_refusals(form):
            return redirect(ordering.order_for_finding(user_of(request), finding, **form.cleaned_data))
    others = visits.waiting(finding.pole.line).exclude(pk=finding.pk).count()
    return render(request, "work/new.html", {"finding": finding, "form": form, "others": others})


@page(*MANAGERS)
def visit(request: HttpRequest, pk: int) -> HttpResponse:
    line = get_object_or_404(lines_of(user_of(request)), pk=pk)
    initial = {"due_date": timezone.localdate() + ordering.URGENT_WITHIN}
    form = forms.OrderForm(request.POST or None, initial=initial)
    ticked = _numbers(request.POST.getlist("findings"))
    if form.is_valid():
        with showing_refusals(form):
            return redirect(visits.order(user_of(request), line, ticked, **form.cleaned_data))
    findings = list(visits.waiting(line)[:POLES_A_PAGE])
    ticked = ticked if form.is_bound else [f.pk for f in findings if not f.suggestion]
    context = {"line": line, "form": form, "findings": findings, "ticked": ticked}
    return render(request, "work/visit.html", context)


@page(*MANAGERS)
@require_POST
def complete(request: HttpRequest, pk: int) -> HttpResponse:
    order = _find(request, pk)
    form = forms.CompleteForm(order, request.POST)
    ticked = _numbers(request.POST.getlist("components"))
    if form.is_valid():
        with showing_refusals(form):
            # Ticks always mean a part, so that the wrong button cannot replace what still stands.
            part = ticked if ticked or "part" in request.POST else None
            work = (form.cleaned_data["date"], form.materials, part)
            if "review" in request.POST:
                audit.check_version(order, form.cleaned_data["version"])
                sentences = completing.preview(order, *work)
                return confirmation.ask(request, _("Record the work"), sentences, order)
            completing.complete(user_of(request), order, *work, form.cleaned_data["version"])
            messages.success(request, _("The work is recorded, and the register is up to date."))
            return redirect(order)
    return _show(request, _find(request, pk), complete_form=form, ticked=set(ticked))


@page(*MANAGERS)
def undo(request: HttpRequest, pk: int) -> HttpResponse:
    order = _find(request, pk)
    form = forms.VersionForm(request.POST or None, initial={"version": order.version})
    ticked = _numbers(request.POST.getlist("components"))
    if form.is_valid():
        with showing_conflicts(form):
            part = ticked if ticked or "part" in request.POST else None
            if "review" in request.POST:
                audit.check_version(order, form.cleaned_data["version"])
                return confirmation.ask(request, _("Undo the work"), undoing.preview(order, part), order)
            undoing.undo(user_of(request), order, part, form.cleaned_data["version"])
            messages.success(request, _("The work is undone, and the register is as it was."))
            return redirect(order)
    done = sites.sites(order, order.items.filter(state=Item.State.REPLACED))
    context = {
        "order": order,
        "form": form,
        "page": page_of(request, done, POLES_A_PAGE),
        "kinds": Kind.labels,
        "ticked": ticked,
    }
    return render(request, "work/undo.html", context)


@page(*MANAGERS)
@require_POST
def reopen(request: HttpRequest, pk: int) -> HttpResponse:
    order = _find(request, pk)
    try:
        undoing.reopen(user_of(request), order)
    except Refusal as refusal:
        return _show(request, _find(request, pk), problems=[refusal.message])
    return redirect(order)


@page(*MANAGERS)
@require_POST
def change(request: HttpRequest, pk: int) -> HttpResponse:
    order = _find(request, pk)
    form = forms.ChangeForm(request.POST, auto_id="change_%s")
    if form.is_valid():
        with showing_refusals(form):
            ordering.change(user_of(request), order, **form.cleaned_data)
            return redirect(order)
    return _show(request, _find(request, pk), change_form=form)


@page(*MANAGERS)
@require_POST
def cancel(request: HttpRequest, pk: int) -> HttpResponse:
    order = _find(request, pk)
    form = forms.CancelForm(request.POST, auto_id="cancel_%s")
    if form.is_valid():
        with showing_refusals(form):
            if "review" in request.POST:
                return confirmation.ask(request, _("Cancel the order"), ordering.preview_cancel(order), order)
            ordering.cancel(user_of(request), order, **form.cleaned_data)
            return redirect(order)
    return _show(request, _find(request, pk), cancel_form=form)


def _show(request: HttpRequest, order: WorkOrder, **refused: Any) -> HttpResponse:
    initial = {
        "version": order.version,
        "date": timezone.localdate(),
        "due_date": order.due_date,
        "description": order.description,
    }
    posted = [form for name, form in refused.items() if name.endswith("_form")]
    for form in posted:  # the page now shows the order as it is, so a second try may go through
        form.data = form.data.copy()
        form.data["version"] = order.version
    order_sites = sites.sites(order, order.items.all())
    context = {
        "order": order,
        "problems": [] if order.is_open else [e for form in posted for e in form.non_field_errors()],
        "page": page_of(request, order_sites, POLES_A_PAGE),
        "kinds": Kind.labels,
        "left": order.items.to_do().count(),
        "bans": sites.climbing_bans(order),
        "operation": [(order.line._meta.get_field(name), value) for name, value in order.operation.items()],
        "editable": order.is_open and may_manage(user_of(request)),
        "manages": may_manage(user_of(request)),
        "recorded": order.state == order.State.COMPLETED or order.items.filter(state="replaced").exists(),
        "complete_form": forms.CompleteForm(order, initial=initial),
        "change_form": forms.ChangeForm(initial=initial, auto_id="change_%s"),
        "cancel_form": forms.CancelForm(initial=initial, auto_id="cancel_%s"),
    }
    return render(request, "work/order.html", context | refused)


def _find(request: HttpRequest, pk: int) -> WorkOrder:
    return get_object_or_404(orders_of(user_of(request)).select_related("line", "created_by"), pk=pk)


def _numbers(texts: list[str]) -> list[int]:
    return [int(text) for text in texts if text.isdecimal() and len(text) < 18]
