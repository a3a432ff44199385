"""What the list and the four steps show, and the ways out of a draft."""

import datetime

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from inspections.core.base.errors import Refusal
from inspections.decisions.assessments import charts, workflows
from inspections.decisions.assessments.models import Assessment, Calculation
from inspections.decisions.assessments.templatetags.assessing import headline
from inspections.field.fieldwork.models import Survey
from inspections.grid.register import parameters
from inspections.grid.register.models import Component
from reliability import assess, load_case
from reliability.rcm import fmeca
from reliability.result import Result
from tests.fixtures.assessments import INPUTS, grade_all, submit_new
from tests.fixtures.base import run_jobs
from tests.fixtures.fieldwork import observation, push
from tests.fixtures.register import make_line
from tests.inspections.decisions.assessments.pages import browser_of, open_form, read, stored
from tests.tools import ROOT

STEPS = ("condition", "risk", "figures", "calculation", "decision")


def in_days(days):
    return timezone.localdate() + datetime.timedelta(days)


def test_step_1_names_what_is_missing_disputed_or_assumed(engineer, line, tablet, survey, pole):
    push(
        tablet,
        observation(survey, pole, 2),
        observation(survey, pole, 5),
        observation(survey, pole, 4, "crossarm"),
    )
    Component.objects.filter(kind="conductor").update(year_assumed=True)
    Component.objects.filter(kind="pole", pole=pole).update(material_assumed=True)
    shown = open_form(engineer, workflows.start(engineer, line), "condition").response.context
    counts = {gap["code"]: len(gap["components"]) for gap in shown["gaps"] if gap["code"] != "old_grade"}
    assert counts == {"ungraded": 13, "disputed": 1, "year_assumed": 3, "material_assumed": 1}
    assert [(part.entry.kind, part.entry.grade) for part, _ in shown["page"]] == [
        ("pole", 5),
        ("crossarm", 4),
    ]
    assert shown["score"] == pytest.approx((5 * 0.35 + 4 * 0.15) / 0.5)


def test_the_matrices_place_each_alternative(engineer, assessment):
    cells = {"A1": {"reputation": {"likelihood": 5, "consequence": 3}}}
    workflows.change(engineer, assessment, inputs={"risk": {"cells": cells}})
    shown = open_form(engineer, assessment, "risk").response.context
    placed = {
        (matrix["dimension"], row["id"]): (square["likelihood"], square["consequence"], square["colour"])
        for matrix in shown["matrices"]
        for squares in matrix["rows"]
        for square in squares
        for row in square["alternatives"]
    }
    assert placed == {
        ("safety", "A0"): (5, 4, "red"),
        ("safety", "A1"): (3, 4, "yellow"),
        ("safety", "A2"): (1, 4, "green"),
        ("reputation", "A1"): (5, 3, "red"),
    }
    assert [row["admissible"] for row in shown["alternatives"]] == [False, False, True]


def test_a_sound_line_ends_at_step_2_and_keeps_what_it_rested_on(engineer, line):
    grade_all(line, lambda n, kind: 1)
    Survey.objects.update(date=in_days(-730))
    assessment = workflows.start(engineer, line)
    form = open_form(engineer, assessment, "end")
    assert form.values["next_survey"].startswith(str(int(str(in_days(-730))[:4]) + 5))  # from the grades
    assert "after today" in form.refused({"next_survey": in_days(0)}).text
    assert "is due by" in form.refused({"next_survey": in_days(6 * 365)}).text
    form.save({"next_survey": in_days(900)})
    assert (stored(assessment).state, stored(line).next_survey) == ("ended", in_days(900))
    grade_all(line, lambda n, kind: 5)
    assert open_form(engineer, assessment, "condition").response.context["score"] == pytest.approx(1)
    assert all("out of date" not in read(engineer, assessment, step).lower() for step in STEPS)
    assert workflows.start(engineer, line) != assessment


@pytest.mark.parametrize(
    ("grade", "inputs", "days", "reason"),
    [
        (lambda n, kind: None, {}, 300, "The line has no grades."),
        (lambda n, kind: n and 1, {}, 300, "people pass beneath have no grade"),
        (lambda n, kind: 5 if (n, kind) == (2, "foundation") else 1, {}, 300, "Components of grade 5: 1."),
        (lambda n, kind: 4 if n == 0 else 1, {}, 300, "The risk to safety is red."),
        (lambda n, kind: 1, {"failure_modes": [fmeca.starting_list()["pole_rot"]]}, 300, "redesign"),
        (lambda n, kind: 4 if n == 2 else 1, {}, 300, "not acceptable. Components of grade 4: 5."),
        (lambda n, kind: 2, {}, 300, "safety is yellow. Say why"),
    ],
)
def test_ending_early_is_refused_with_the_reason(engineer, line, grade, inputs, days, reason):
    grade_all(line, grade)
    assessment = workflows.create(engineer, line, inputs)
    with pytest.raises(Refusal, match=reason):
        workflows.end(engineer, assessment, in_days(days))
    assert (stored(assessment).state, stored(line).next_survey) == ("draft", None)


@pytest.mark.usefixtures("no_standard")
@pytest.mark.parametrize(("days", "reason"), [(400, "is due by"), (300, "grade 4: 5. Say why")])
def test_with_no_standard_a_grade_4_needs_a_reason_and_an_early_survey(engineer, line, days, reason):
    grade_all(line, lambda n, kind: 4 if n == 2 else 1)
    with pytest.raises(Refusal, match=reason):
        workflows.end(engineer, workflows.start(engineer, line), in_days(days))


def test_the_charts_hold_the_results_own_figures():
    result = assess(load_case(ROOT / "examples/skrastadvarden.json"), method="worksheet", iterations=2000)
    drawn = charts.of(Result.from_json(result), range(12))
    (row, histogram), _ = drawn["savings"]
    losses, gains = (sum(series["values"]) for series in histogram["series"])
    assert 0.2 < losses == pytest.approx(row.saving.p_negative)
    assert losses + gains == pytest.approx(1)
    widths = [sum(float(part["width"][:-1]) for part in bar["parts"]) for bar in drawn["costs"]]
    totals = [row["expected"]["total"] for row in result["alternatives"]]
    assert widths == pytest.approx([100 * total / max(totals) for total in totals], abs=0.03)
    costs = [row["cost"] for row in result["components"]]
    assert [costs[row["poles"][0][0]] for row in drawn["costliest"]] == sorted(costs, reverse=True)[:10]


def test_the_sentence_on_top_compares_with_the_next_best_that_is_admissible():
    result = Result.from_json(assess(load_case(ROOT / "examples/staged.json"), iterations=10))
    assert not result.alternatives[0].admissible
    assert headline(result) == (
        "“Replace grade 5” is recommended. Over 40 years it is expected to cost 432,000\xa0NOK less than "
        "the next best, “Replace grade 5, renew in year 10”."
    )


@pytest.mark.parametrize(
    ("inputs", "said"),
    [
        ({"alternatives": [{"id": "A/0", "steps": []}], "failure_modes": None}, "none can be recommended"),
        ({"run": {"method": "worksheet", "iterations": 1}}, "Static worksheet result"),
        ({"economy": {"horizon_years": 1}, "risk": {"cells": None}}, "is recommended"),
    ],
)
def test_unusual_cases_show_in_both_languages(engineer, graded_line, inputs, said):
    assessment = submit_new(engineer, graded_line, INPUTS | inputs)
    assert said in read(engineer, assessment, "calculation")
    client = browser_of(engineer)
    client.cookies["django_language"] = "nb"
    for step in STEPS:
        assert "Vurdering av Bjørkelia" in client.get(f"/assessments/{assessment.pk}/{step}").content.decode()


@pytest.mark.usefixtures("conditional")  # only there does the company's horizon count
def test_a_draft_that_no_longer_fits_says_why_and_can_be_mended(admin, engineer, assessment):
    open_form(engineer, assessment, "alternatives/new?template=staged").save()
    parameters.change(admin, {"economy": {"horizon_years": 5}})
    assert "a step past the horizon" in read(engineer, assessment, "risk")
    open_form(engineer, assessment, "figures").save({"economy-horizon_years": "20"})
    assert "Risk matrices" in read(engineer, assessment, "risk")


def test_a_double_click_on_calculate_queues_one_job(engineer, assessment):
    form = open_form(engineer, assessment, "calculation")
    form.save(), form.save()
    assert Calculation.objects.count() == 1
    assert "<progress" in read(engineer, assessment, "calculation")


def test_a_returned_assessment_shows_the_comment_until_it_is_submitted_again(engineer, head, submitted):
    assert f"/assessments/{submitted.pk}/approve" in read(head, submitted, "decision")
    assert "/approve" not in read(engineer, submitted, "decision")
    for by, comment, code in ((engineer, "No", "permission_denied"), (head, " ", "comment_required")):
        with pytest.raises(Refusal) as refusal:
            workflows.send_back(by, submitted, comment)
        assert refusal.value.code == code
    workflows.send_back(head, submitted, "Check <b>the price</b>")
    assert "Check &lt;b&gt;the price&lt;/b&gt;" in read(engineer, submitted, "risk")
    assert head not in submitted.authors.all()
    open_form(engineer, submitted, "decision").save({"comment": "Checked"})
    assert "Sent back by" not in read(engineer, submitted, "risk")
    open_form(engineer, submitted, "decision").save()
    assert [c.action for c in submitted.comments.all()] == [
        "submitted",
        "sent_back",
        "submitted",
        "withdrawn",
    ]


def test_what_a_colleague_recalculated_meanwhile_is_not_submitted_unseen(engineer, colleague, submitted):
    workflows.withdraw(engineer, submitted)
    form = open_form(engineer, submitted, "decision")
    workflows.change(colleague, submitted, inputs={"economy": {"inflation": 0.03}})
    assert "Submit for approval" not in read(engineer, submitted, "decision")
    workflows.calculate(colleague, submitted)
    run_jobs()
    again = form.refused({"comment": "Ready"})
    assert stored(submitted).state == "draft"
    again.save()
    assert submitted.comments.last().text == "Ready"


def test_the_list_filters(engineer, colleague, department, submitted):
    other = workflows.start(colleague, make_line("Åsen", department, station="Moland"))
    client = browser_of(engineer)
    for query, wanted in {
        "": [other, submitted],
        "state=submitted": [submitted],
        "q=moland": [other],
        "mine=on": [submitted],
        f"line={other.line_id}": [other],
        f"line={10**30}": [],
        "q=%00&state=odd&page=x": [other, submitted],
    }.items():
        assert list(client.get(f"/assessments?{query}").context["page"]) == wanted, query


def test_queries_do_not_grow_with_poles_or_rows(engineer, department, submitted):
    client = browser_of(engineer)

    def counts(assessment):
        found = []
        for url in ("/assessments", *(f"{assessment.get_absolute_url()}/{step}" for step in STEPS)):
            with CaptureQueriesContext(connection) as queries:
                assert client.get(url).status_code == 200
            found.append(len(queries))
        return found

    few = counts(submitted)
    line = make_line("Long", department, poles=30)
    grade_all(line, lambda n, kind: 1 + n % 5)
    assert counts(submit_new(engineer, line)) == few
    assert Assessment.objects.count() == 2


def test_the_lists_mark_an_assessment_once_it_is_out_of_date(head, submitted):
    client, mark = browser_of(head), f"{submitted.get_absolute_url()}/out-of-date"
    for url in ("/", "/assessments", "/reports"):
        assert f'hx-get="{mark}"' in client.get(url).text
    assert client.get(mark).text.strip() == ""
    grade_all(submitted.line, lambda n, kind: 1)
    assert "Out of date" in client.get(mark).text
