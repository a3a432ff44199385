"""Sections, splitting and merging."""

import pytest
from django.utils import timezone

from inspections.core.base.errors import Refusal
from inspections.decisions.assessments.basis import Basis
from inspections.decisions.assessments.models import Assessment
from inspections.decisions.sections import merging, splitting
from inspections.field.fieldwork import attention, surveys
from inspections.field.fieldwork.findings import bans
from inspections.field.fieldwork.models import Finding
from inspections.field.work import completing, ordering
from inspections.field.work.models import Intention, WorkOrder
from inspections.grid.register.models import Component, Line
from inspections.integration.intake.lines import upsert_lines
from inspections.integration.intake.poles import upsert_poles
from tests.fixtures.accounts import api_as
from tests.fixtures.assessments import submit_new
from tests.fixtures.register import make_line
from tests.fixtures.reports import approve
from tests.inspections.decisions.assessments.pages import browser_of, stored


def names(line):
    return " ".join(line.poles.values_list("nis_id", flat=True))


@pytest.fixture
def long(department):
    return make_line("L", department, 5, length_km=2, loss_kwh=800, cens_own_per_hour=70)


def split(engineer, line, first, last):
    poles = list(line.poles.all())
    return splitting.split(engineer, line, poles[first].pk, poles[last].pk)


def test_a_section_is_assessed_and_renewed_by_itself_and_goes_back(head, engineer, long):
    poles = list(long.poles.all())
    Intention.objects.create(line=long, report_id=1, year=2070, investment=1000)
    typed = {"first": poles[2].pk, "last": poles[2].pk, "name": "The marsh", "assess": ""}
    browser_of(engineer).post(f"/lines/{long.pk}/regroup", typed)
    case, section = Basis(Assessment.objects.get()).case, Line.objects.get(name="The marsh")
    assert (len(case.components), case.length_km, case.operation.loss_kwh) == (5, 0.5, 200)
    dearest = max(step.investment for alternative in case.alternatives for step in alternative.steps)
    assert (case.operation.cens_own_per_hour, dearest) == (70, 550_000)
    assert (stored(long).length_km, long.loss_kwh, long.intentions.get().investment) == (1.5, 600, 750)
    report = approve(head, submit_new(engineer, section))
    completing.complete(engineer, report.work_orders.get(), timezone.localdate())
    assert set(Component.objects.exclude(removed_on=None).values_list("pole", flat=True)) == {poles[2].pk}

    answer = api_as(engineer).post(f"/api/v1/lines/{long.pk}/merge", {"other": section.pk}).json()
    assert (answer["length_km"], answer["loss_kwh"], names(long)) == (2, 800, "L-0 L-1 L-2 L-3 L-4")
    assert stored(section).retired_on and not long.poles.exclude(nis_line=None)


def test_a_danger_goes_with_its_pole_and_stays_open(engineer, long, graded_line, survey, work_order, pole):
    with pytest.raises(Refusal, match="Close its survey"):
        split(engineer, graded_line, 0, 0)
    surveys.close(engineer, survey)
    section = split(engineer, graded_line, 0, 0)
    for line in (section, long):
        if line is long:
            merging.merge(engineer, long, section)
        finding = attention.with_orders(Finding.objects.all()).get()
        assert (finding.line, finding.resolved_at, finding.suggestion) == (line, None, "")
        assert (finding.order_id, stored(work_order).line) == (work_order.pk, line)
        assert set(bans.among([pole.pk])) == {pole.pk}
    assert names(long).endswith("L-4 Bjørkelia-0")


def test_a_refusal_changes_nothing(engineer, outsider, long, line):
    api, poles = api_as(engineer), list(long.poles.values_list("pk", flat=True))
    order = WorkOrder(line=long, due_date=timezone.localdate(), created_by=engineer)
    ordering.place(engineer, order, Component.objects.filter(pole__in=poles[:2]).values_list("pk", flat=True))
    foreign = make_line("Foreign", outsider.departments.get())
    for action, body, code in [
        ("split", {"first": poles[4], "last": poles[0]}, "whole_line"),
        ("split", {"first": poles[0], "last": line.poles.first().pk}, "unknown_pole"),
        ("split", {"first": poles[1], "last": poles[3]}, "order_open"),
        ("merge", {"other": long.pk}, "invalid"),
        ("merge", {"other": foreign.pk}, "not_found"),
    ]:
        assert api.post(f"/api/v1/lines/{long.pk}/{action}", body).json()["code"] == code
    assert (Line.objects.count(), long.poles.count(), stored(long).length_km) == (3, 5, 2)


def test_the_next_import_does_not_undo_a_split_or_a_merger(engineer, long, line):
    section = split(engineer, long, 3, 4)
    merging.merge(engineer, long, line)
    length = stored(long).length_km
    nis = [
        {"nis_id": f"{on}-{i}", "line": on, "sequence": i}
        for on, n in (("L", 5), ("Bjørkelia", 4))
        for i in range(n)
    ]
    upsert_lines(None, [{"nis_id": "L", "length_km": 2}, {"nis_id": "Bjørkelia", "retired": False}])
    upsert_poles(None, nis)
    assert names(long) == "L-0 L-1 L-2 Bjørkelia-0 Bjørkelia-1 Bjørkelia-2 Bjørkelia-3"
    assert (names(section), stored(long).length_km) == ("L-3 L-4", length) and stored(line).retired_on

    upsert_poles(None, [{"nis_id": "L-3", "line": "Elsewhere"}, {"nis_id": "L-4", "line": section.nis_id}])
    upsert_lines(None, [{"nis_id": section.nis_id, "length_km": 9}])
    assert (names(section), stored(section).length_km) == ("L-4", 9)
