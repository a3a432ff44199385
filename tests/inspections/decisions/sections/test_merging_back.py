"""Putting a split or a merge right destroys nothing that was right."""

import datetime

import pytest
from django.utils import timezone

from inspections.core.base.errors import Refusal
from inspections.decisions.assessments import workflows as assessing
from inspections.decisions.sections import merging, unmerging
from inspections.field.fieldwork.models import Condition, Survey
from inspections.field.summaries import refreshing, surveys_due
from inspections.field.work import intentions
from inspections.field.work.models import Intention
from inspections.grid.register import courses
from inspections.grid.register.models import Course, Line
from tests.fixtures.accounts import api_as
from tests.fixtures.assessments import INPUTS, grade_all, submit_new
from tests.fixtures.register import make_line
from tests.fixtures.reports import approve
from tests.inspections.decisions.assessments.pages import browser_of, stored
from tests.inspections.decisions.sections.test_splitting_and_merging import names, split
from tests.inspections.field.work.test_undoing import confirm


@pytest.fixture
def long(department):
    return make_line("L", department, 5)


def surveyed(line, days_ago):
    grade_all(line, lambda sequence, kind: 2)
    Survey.objects.filter(line=line).update(date=timezone.localdate() - datetime.timedelta(days_ago))


def due_lines():
    refreshing.catch_up()
    return list(surveys_due.due(Line.objects.all()))


def test_an_overdue_line_stays_overdue_after_a_decision_on_its_section(head, engineer, long):
    surveyed(long, 3000)
    section = split(engineer, long, 1, 2)
    approve(head, submit_new(engineer, section))
    assert stored(section).next_survey > timezone.localdate()
    merging.merge(engineer, long, section)
    assert due_lines() == [long]


@pytest.mark.parametrize("need", ["old grades", "no grades", "a date"])
def test_a_short_lines_need_wins_over_a_long_lines_fresh_survey(engineer, department, need):
    long, short = make_line("L", department, 30), make_line("S", department, 1)
    surveyed(long, 30)
    if need != "no grades":
        surveyed(short, 3000 if need == "old grades" else 400)
    if need == "a date":
        Line.objects.filter(pk=short.pk).update(next_survey=timezone.localdate() - datetime.timedelta(10))
    assert due_lines() == [short]
    merging.merge(engineer, long, short)
    assert due_lines() == [long]
    unmerging.unmerge(engineer, long, short)
    assert due_lines() == [short] and Condition.objects.filter(component__pole__line=long).count() == 150


def test_an_overdue_section_stays_due_on_a_line_that_was_just_surveyed(engineer, long):
    surveyed(long, 3000)
    section = split(engineer, long, 1, 3)
    grade_all(long, lambda sequence, kind: 2)
    latest = Survey.objects.latest("pk")
    latest.date = timezone.localdate() - datetime.timedelta(30)
    latest.save()
    assert due_lines() == [section]
    merging.merge(engineer, long, section)
    assert due_lines() == [long]


def test_merging_from_the_sections_side_keeps_the_nis_line_as_it_was(engineer, long):
    drawing = [[[8, 58.2], [8.01, 58.21]]]
    courses.refresh([long.pk], {long.pk: drawing})
    Intention.objects.create(line=long, report_id=1, year=2070, investment=1000)
    section = split(engineer, long, 1, 2)
    answer = api_as(engineer).post(f"/api/v1/lines/{section.pk}/merge", {"other": long.pk}).json()
    assert [answer[key] for key in ("id", "retired_on", "length_km", "loss_kwh")] == [
        long.pk,
        None,
        None,
        None,
    ]
    assert (names(long), Course.objects.get().drawn) == ("L-0 L-1 L-2 L-3 L-4", drawing)
    assert intentions.standing().get().investment == 1000


def test_sections_go_back_to_their_places_in_any_order(engineer, long, line):
    tail, front = split(engineer, long, 3, 4), split(engineer, long, 0, 0)
    merging.merge(engineer, long, line)
    merging.merge(engineer, tail, front)
    merging.merge(engineer, tail, long)
    assert names(long) == "L-0 L-1 L-2 L-3 L-4 Bjørkelia-0 Bjørkelia-1 Bjørkelia-2"


def test_merge_back_names_the_order_and_the_draft_and_keeps_the_report(head, engineer, long):
    surveyed(long, 30)
    section = split(engineer, long, 1, 2)
    report = approve(head, submit_new(engineer, section))
    draft = assessing.create(engineer, section, INPUTS)
    assessing.change(engineer, draft, context={"route": "Through the marsh"})
    client, url, order = browser_of(engineer), f"/lines/{section.pk}/regroup", report.work_orders.get()
    assert "Merge back" in client.get(section.get_absolute_url()).text
    assert "Merge back into L" in client.get(url).text
    client.post(url, {"other": long.pk, "review": "merge"})
    assert stored(section).retired_on is None

    asked = confirm(client, url, {"other": long.pk, "review": "merge"})
    assert f"on L: {order}" in asked and "draft assessment" in asked and "policy of" in asked
    assert f"Signed report {report}" in client.get(long.get_absolute_url()).text
    assert assessing.start(engineer, long) == stored(draft) and draft.context == {
        "route": "Through the marsh"
    }
    assert 200_000 not in [
        step.get("investment") for a in draft.inputs["alternatives"] for step in a["steps"]
    ]
    assert client.get(draft.get_absolute_url(), follow=True).status_code == 200

    assert "L-1, L-2" in confirm(
        client, f"/lines/{long.pk}/regroup", {"other": section.pk, "review": "unmerge"}
    )
    assert (stored(draft).line, stored(order).line) == (section, section)
    assert draft.inputs["alternatives"] == INPUTS["alternatives"]


def test_undoing_a_merge_keeps_what_was_decided_and_typed_since(head, engineer, long, line):
    merging.merge(engineer, long, line)
    surveyed(long, 0)
    later = {"year": 20, "replace": [{}], "investment": 900_000, "economic_life": 35}
    inputs = INPUTS | {"alternatives": [INPUTS["alternatives"][0], {"id": "A2", "steps": [later]}]}
    approve(head, submit_new(engineer, long, inputs))
    Line.objects.filter(pk=long.pk).update(cens_own_per_hour=77)
    unmerging.unmerge(engineer, long, line)
    assert (long.cens_own_per_hour, long.length_km, names(line)) == (
        77,
        None,
        "Bjørkelia-0 Bjørkelia-1 Bjørkelia-2",
    )
    assert (line.next_survey, line.replace_from_grade) == (long.next_survey, long.replace_from_grade)
    assert [part.intentions.get().investment for part in (long, line)] == pytest.approx(
        [600_000, 300_000], rel=0.01
    )


def test_a_merge_is_not_undone_while_its_poles_are_in_a_section(engineer, long, line):
    merging.merge(engineer, long, line)
    split(engineer, long, 4, 5)
    with pytest.raises(Refusal, match="Merge that back first"):
        unmerging.unmerge(engineer, long, line)
