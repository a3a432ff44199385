"""What a head learns from page one and the screen, and that what is ordered is what they say."""

import datetime
import re

import pytest
from django.utils import timezone, translation

from inspections.core.base.errors import Refusal
from inspections.core.pdf import brief, style
from inspections.core.pdf.filing import Situation
from inspections.decisions.assessments import presentation
from inspections.decisions.assessments.basis import Basis
from inspections.decisions.assessments.templatetags.assessing import place_of_figure
from inspections.decisions.reports.models import Report
from inspections.field.fieldwork.components import deadlines
from inspections.field.fieldwork.models import Condition, Survey
from inspections.field.work import offers
from inspections.grid.register import parameters
from inspections.grid.register.models import Component
from reliability.defaults import UNCERTAIN_FIGURES
from reliability.sentences import rough
from tests.documents import pages
from tests.fixtures.assessments import submit_new
from tests.fixtures.base import run_jobs
from tests.fixtures.fieldwork import make_survey, observation, push
from tests.fixtures.reports import approve, decide, sign
from tests.inspections.decisions.assessments.pages import browser_of, read, stored
from tests.inspections.decisions.assessments.test_standard import YEAR, grade_now, invented_line, poles_at
from tests.inspections.decisions.reports.test_document import keep

QUICK = {"run": {"iterations": 20}}
JARGON = re.compile(r"\bA\d\b|θ|IRR|CENS|KILE|at grade 5|provisional|foreløpig|…")


def in_days(days):
    return timezone.localdate() + datetime.timedelta(days)


def long_date(day):
    return " ".join(style.long_date(day).split())


@pytest.fixture
def worn(engineer, department, inspector, tablet):
    """An assessment of a line whose poles are all critical, but for one that is damaged."""
    line = invented_line(department, "copper", 70, lambda n, kind: 4 if kind == "pole" else 2)
    Survey.objects.update(date=datetime.date(YEAR - 1, 1, 1))
    survey = make_survey(line, inspector, date=datetime.date(YEAR, 1, 1))
    push(tablet, observation(survey, line.poles.get(sequence=6), 5))
    parameters.change(None, {"standard": {"rule": "Maintenance manual, <b>4.2</b>"}})
    return submit_new(engineer, line, QUICK)


def test_page_one_and_the_screen_give_the_decision_that_is_then_ordered(head, worn):
    screen = " ".join(browser_of(head).get(f"{worn.get_absolute_url()}/approve").text.split())
    report = approve(head, worn, "A6", reason="")
    front, *rest = pages(keep(report.signed.read(), "page-one"))
    deadline = datetime.date(YEAR + 4, 1, 1)
    result = presentation.shown(worn.calculation)
    chosen = result.alternative("A6")
    rival = min((a for a in result.alternatives[1:] if a.admissible), key=lambda a: a.expected.total)
    saving = rival.expected.total - chosen.expected.total
    five_years = sum(chosen.investment_by_year[:6]) + sum(chosen.running_cost_by_year[:5])
    for sentence in (
        f"Replace 1 pole by {long_date(in_days(30))}, and replace 23 poles by {long_date(deadline)}, "
        "for 1,290,000 NOK.",
        f"the next 5 years are expected to cost {rough(five_years):,.0f} NOK in all",
        "120 components, 1 is damaged (grade 5) and 23 are in critical condition (grade 4).",
        f"{rough(saving):,.0f} NOK less than the next best, “{rival.name}”",
        "the company has not entered all the prices in it.",
        "Reported dangers: Invented-6 (pole). Climbing is banned at: Invented-6.",
        "critical condition within 5 years. It rests on: Maintenance manual,",
        f"cost {rough(result.recommendation.standard_cost):,.0f} NOK more over 100 years",
        " ".join(result.confidence.sentence.split()),
    ):
        assert sentence in front and sentence in screen
    assert not JARGON.search(front) and "<b>4.2" in front and "<b>4.2" not in screen
    orders = [(o.due_date, o.investment, o.items.count()) for o in report.work_orders]
    assert orders == [(in_days(30), 49_500 + 50_000, 1), (deadline, 23 * 49_500 + 50_000, 23)]
    assert not offers.on_line(worn.line).exists()
    for price in (
        "foundation Stolpe's default 15,000",
        "kilometre Stolpe's default 1,100,000",
        "again 49,500",
    ):
        assert price in " ".join(rest)


def test_every_alternative_has_a_brief_with_no_jargon_in_both_languages(head, worn):
    for language in ("en", "nb"):
        with translation.override(language):
            result = presentation.shown(worn.calculation)
            briefs = [brief.brief(result, row.id, Situation()) for row in result.alternatives]
        assert len({(words.decision, *words.details) for words in briefs}) == len(briefs)
        assert not JARGON.search(str(briefs)) and all(len(words.why) == 3 for words in briefs)
    front = pages(keep(decide(head, worn, "A6", language="nb").draft.read(), "page-one-nb"))[0]
    assert "Skift 1 stolpe innen" in front and not JARGON.search(front)


def test_an_exception_needs_a_reason_and_an_end_and_puts_the_deadline_off(head, signing_key, worn):
    client, url, until = browser_of(head), f"{worn.get_absolute_url()}/approve", in_days(7 * 366)
    typed = {"alternative": "A4", "language": "en", "version": worn.version}
    reason = {"reason": "The line is to be taken down."}
    for more, message in (
        (reason, "Give the day on which the exception ends"),
        ({"exception_until": until}, "needs a written reason"),
        (reason | {"exception_until": in_days(0)}, "must end after today"),
        (reason | {"exception_until": in_days(11 * 366)}, "within 10 years"),
        (reason | {"exception_until": until, "alternative": "A1"}, "needs no exception"),
    ):
        assert message in client.post(url, typed | more).text
    assert not Report.objects.exists()
    client.post(url, typed | reason | {"exception_until": until})
    run_jobs()
    report = Report.objects.get()
    front = pages(keep(report.draft.read(), "exception"))[0]
    assert f"an exception from the standard until {long_date(until)}" in front and reason["reason"] in front
    assert "inadmissible" not in front + client.get(report.get_absolute_url()).text
    assert {d.due_on.year for d in deadlines.on_lines([worn.line_id], 5).values()} == {YEAR + 4}
    sign(head, report)
    assert {d.due_on for d in deadlines.on_lines([worn.line_id], 5).values()} == {until}
    assert not offers.on_line(worn.line).exists()
    later = Basis(stored(worn)).case_with({})
    assert {c.deadline_years for c in later.components if c.grade == 4} == {until.year - YEAR}


def test_a_decision_that_breaks_the_standard_with_no_exception_moves_no_deadline(head, worn):
    report = approve(head, worn, "A4")
    assert "inadmissible" in pages(report.signed.read())[0]
    assert {d.due_on.year for d in deadlines.on_lines([worn.line_id], 5).values()} == {YEAR + 4}


def test_a_policy_offers_what_later_surveys_find_at_its_price_and_not_what_the_decision_left(
    admin, head, engineer, line
):
    parameters.change(admin, {"operation": {"replace_from_grade": 3}})
    grade_now(line, poles_at(2, 3, 3))
    approve(head, submit_new(engineer, line, QUICK), "A0")
    assert stored(line).replace_from_grade == 3 and not offers.on_line(line).exists()
    Condition.objects.filter(component__pole__sequence=1, grade=3).update(grade=4)
    assert offers.price(line) == 49_500 + 50_000
    Survey.objects.update(date=in_days(1))
    assert offers.order(engineer, line).investment == 2 * 49_500 + 50_000


def test_the_alarp_judgement_is_asked_for_recorded_and_printed(head, engineer, line):
    line.length_km = 1
    line.save()
    grade_now(line, poles_at(3, 2, 2))  # people pass beneath the first
    assessment = submit_new(engineer, line, QUICK)
    client, url = browser_of(head), f"{assessment.get_absolute_url()}/approve"
    typed = {"alternative": "A0", "language": "en", "version": assessment.version}
    assert "Say why, or choose the safer alternative." in client.post(url, typed).text
    with pytest.raises(Refusal, match="control characters"):
        decide(head, assessment, "A0", alarp_judgement="\a")
    assert "recorded no judgement" in pages(decide(head, assessment, "A0").draft.read())[0]
    client.post(url, typed | {"alarp_judgement": "Only a <i>footpath</i>."})
    run_jobs()
    front = pages(keep(Report.objects.first().draft.read(), "alarp"))[0]
    assert "“Renew the line now” is safer where people pass beneath" in front
    assert "it is not worth the cost: Only a <i>footpath</i>." in front


def test_each_uncertain_figure_links_to_where_it_is_entered(engineer, assessment):
    for figure in UNCERTAIN_FIGURES:
        path, _hash, anchor = place_of_figure(figure, assessment).partition("#")
        page = browser_of(engineer).get(path)
        assert page.status_code == 200 and (not anchor or f'id="{anchor}"' in page.text)


def test_mixed_conductors_are_named_and_like_for_like_orders_the_old_material(head, engineer, line):
    grade_now(line, lambda n, kind: 5 if kind == "conductor" and n else 2)
    step = {"year": 0, "replace": [{"from_grade": 5}]}
    mixed = {"id": "A1", "name": "Repair", "steps": [step]}
    inputs = QUICK | {"alternatives": [mixed, {"id": "B", "steps": [step | {"like_for_like": True}]}]}
    Component.objects.filter(kind="conductor", pole__sequence=2).update(material="acsr")
    assessment = submit_new(engineer, line, inputs)
    assert read(engineer, assessment, "risk").count("puts single spans of") == 1
    assert (
        "“Repair” puts single spans of" in pages(decide(head, assessment, "A1", reason="x").draft.read())[0]
    )
    report = approve(head, assessment, "B")
    assert "single spans" not in pages(report.signed.read())[0]
    orders = [(o.new_materials["conductor"], o.items.count(), o.investment) for o in report.work_orders]
    assert orders == [("copper", 1, 70_000), ("acsr", 1, 70_000)]


def test_an_open_verdict_links_to_the_figure_most_worth_finding_out(head, engineer, department):
    line = invented_line(department, "acsr", 40, lambda n, kind: 4 if kind == "pole" else 3)
    assessment = submit_new(engineer, line, QUICK | {"uncertainty": {"prices": 5}})
    confidence = assessment.calculation.result["confidence"]
    assert (confidence["verdict"], confidence["find_out"]) == ("open", "prices")
    for page in (read(engineer, assessment, "calculation"), read(head, assessment, "approve")):
        assert f'href="{place_of_figure("prices", assessment)}"' in page and "rovisional" not in page
