"""A line's page."""

import itertools
from collections import Counter
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from inspections.core.accounts.access import ADMIN, ENGINEER, OFFICE, page, user_of
from inspections.core.base.editing import showing_conflicts, version_field
from inspections.core.base.forms import DateField, NumberField
from inspections.core.base.paging import page_of
from inspections.decisions.assessments.cases import length_km
from inspections.decisions.sections import lineage
from inspections.field.fieldwork import attention
from inspections.field.fieldwork.components import deadlines, standing
from inspections.field.fieldwork.photos import gallery
from inspections.field.summaries import maps, refreshing, surveys_due
from inspections.field.work import intentions, offers, visits
from inspections.field.work.permissions import may_manage
from inspections.grid.register import parameters
from inspections.grid.register.figures import OPERATION_FIGURES
from inspections.grid.register.models import Line
from inspections.grid.register.permissions import lines_of
from inspections.office.lines import editing, history
from reliability.defaults import KINDS
from reliability.score import score

_MOST_PHOTOS = 24


class LineForm(forms.ModelForm[Line]):
    version = version_field()

    class Meta:
        model = Line
        fields = editing.LINE_FIELDS
        field_classes = {"next_survey": DateField} | dict.fromkeys(OPERATION_FIGURES, NumberField)

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields["engineer"].queryset = editing.engineers()  # type: ignore[attr-defined]


@page(*OFFICE)
def line_page(request: HttpRequest, pk: int) -> HttpResponse:
    me = user_of(request)
    line = get_object_or_404(lines_of(me).select_related("department", "engineer", "parent"), pk=pk)
    refreshing.keep_up()
    components = standing.on_line(pk)
    company = parameters.company()
    counts = Counter((row.kind, row.grade) for row in components)
    sites = [
        {row.kind: row for row in rows}
        for _pole, rows in itertools.groupby(components, lambda row: row.pole_id)
    ]
    sites_page = page_of(request, [[site[kind] for kind in KINDS] for site in sites], 100)
    pictures = gallery.of_poles(line.poles.values_list("pk", flat=True))
    years = [row.installed_year for row in components]
    origin = lineage.origin(line)
    context = {
        "line": line,
        "score": score(((kind, grade, count) for (kind, grade), count in counts.items()), company.weights),
        "length_km": length_km(line, components),
        "years": sorted({min(years), max(years)}) if years else [],
        "assumed": sum(row.year_assumed or row.material_assumed for row in components),
        "surveyed_on": surveys_due.last_surveyed([pk]).get(pk),
        "survey_due": surveys_due.dated(Line.objects.filter(pk=pk)).get().survey_due,
        "grade_table": [(kind, [counts[kind, grade] for grade in (1, 2, 3, 4, 5, None)]) for kind in KINDS],
        "kinds": KINDS,
        "page": sites_page,
        "has_map": any(row.latitude is not None for row in components),
        "findings": attention.open_findings(me).filter(pole__line=line)[:10],
        "offered": offers.on_line(line).count() if line.replace_from_grade else 0,
        "to_visit": may_manage(me) and visits.waiting(line).count() > 1,
        "intentions": intentions.standing().filter(line=line),
        "origin": origin and lines_of(me).filter(pk=origin.pk).first(),
        "successor": line.retired_on and lines_of(me).filter(poles__former_lines=line).exclude(pk=pk).first(),
        "deadlines": deadlines.with_components(pk, company.grade_4_years),
        "branches": lines_of(me).filter(parent=line),
        "retired": line.poles.exclude(retired_on=None)[:100],
        "pictures": pictures[:_MOST_PHOTOS],
        "more_pictures": max(len(pictures) - _MOST_PHOTOS, 0),
        "history": history.of_line(line),
    }
    return render(request, "office/line.html", context)


@page(*OFFICE)
def line_map(request: HttpRequest, pk: int) -> HttpResponse:
    line = get_object_or_404(lines_of(user_of(request)), pk=pk)
    refreshing.keep_up()
    course = maps.line_features(
        Line.objects.filter(pk=pk), maps.view_of(request), "pk", lambda _pk: {"url": ""}
    )[0]
    return maps.response(course + maps.pole_features(line.poles.all()))


@page(ENGINEER, ADMIN)
def edit_line(request: HttpRequest, pk: int) -> HttpResponse:
    me = user_of(request)
    line = get_object_or_404(lines_of(me), pk=pk)
    form = LineForm(request.POST or None, instance=line, initial={"version": line.version})
    if not me.is_admin:
        del form.fields["department"]
    if form.is_valid():
        with showing_conflicts(form):
            editing.save_line(me, line, form.cleaned_data["version"])
            messages.success(request, _("Saved."))
            return redirect(line)
    intro = _(
        "An empty figure takes the grid's, or else the company's default. "
        "The NIS or an import may overwrite a figure that it also has."
    )
    context = {
        "title": _("Edit the line"),
        "intro": intro,
        "form": form,
        "back": line.get_absolute_url(),
        "back_label": line,
    }
    return render(request, "base/edit.html", context)
