"""The searchable list of lines, and its map."""

from typing import Any

from django import forms
from django.db.models import F, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from inspections.core.accounts.access import OFFICE, page, user_of
from inspections.core.base.forms import search_text
from inspections.core.base.paging import page_of
from inspections.field.summaries import maps, refreshing, surveys_due
from inspections.grid.register import courses
from inspections.grid.register.models import Line, Pole
from inspections.grid.register.permissions import lines_of

_ORDERS = {
    "": F("name").asc(),
    "score": F("summary__score").desc(nulls_last=True),
    "age": F("summary__first_year").asc(nulls_last=True),
    "survey": F("survey_due").asc(nulls_last=True),
}


class FilterForm(forms.Form):
    show = forms.ChoiceField(
        label=_("Show"),
        required=False,
        choices=[
            ("", _("All lines")),
            ("5", _("With a grade 5")),
            ("4", _("With a grade 4 or 5")),
            ("deadline", _("With a grade 4 past its deadline")),
            ("ungraded", _("Never surveyed")),
            ("due", _("Due for a survey")),
            ("mine", _("My lines")),
            ("retired", _("Retired lines")),
        ],
    )
    order = forms.ChoiceField(
        label=_("Order"),
        required=False,
        choices=[
            ("", _("By name")),
            ("score", _("Worst score first")),
            ("age", _("Oldest first")),
            ("survey", _("Next survey first")),
        ],
    )


@page(*OFFICE)
def lines(request: HttpRequest) -> HttpResponse:
    refreshing.keep_up()
    matching = _matching(request)
    ordered = (
        surveys_due.dated(matching)
        .select_related("summary")
        .defer("summary__shape")
        .order_by(_ORDERS.get(request.GET.get("order", ""), "name"), "name", "pk")
    )
    context = {
        "form": FilterForm(initial=request.GET.dict()),
        "page": page_of(request, ordered),
        "bounds": maps.bounds(matching),
        "map_url": f"/lines/map?{request.GET.urlencode()}",
    }
    return render(request, "office/lines.html", context)


@page(*OFFICE)
def lines_map(request: HttpRequest) -> HttpResponse:
    matching = _matching(request)
    view = maps.view_of(request)
    features, poles = maps.line_features(matching, view, "summary__score", by_score)
    if poles <= maps.MOST_POLES:
        features += maps.pole_features(Pole.objects.filter(line__in=matching.filter(courses.within(*view))))
    return maps.response(features)


def by_score(score: float | None) -> dict[str, Any]:
    return {"grade": score and int(score + 0.5)}


def _matching(request: HttpRequest) -> QuerySet[Line]:
    me = user_of(request)
    show = request.GET.get("show", "")
    matching = lines_of(me).filter(retired_on__isnull=show != "retired")
    if text := search_text(request):
        matches = Q(pk__in=Pole.objects.filter(nis_id=text).values("line"))
        # SQLite folds the case of ASCII letters only, so Ø and ø are both tried.
        for spelling in {text, text.lower(), text.upper(), text.title()}:
            for field in ("name", "nis_id", "station", "feeder", "municipality"):
                matches |= Q(**{f"{field}__icontains": spelling})
        matching = matching.filter(matches)
    if show == "due":
        return matching.filter(pk__in=surveys_due.due(matching).values("pk"))
    only = {
        "5": Q(summary__worst=5),
        "4": Q(summary__worst__gte=4),
        "deadline": Q(summary__first_deadline__lt=timezone.localdate()),
        "ungraded": Q(summary__surveyed_on=None),
        "mine": Q(engineer=me),
    }
    return matching.filter(only.get(show, Q()))
