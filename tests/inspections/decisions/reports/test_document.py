import datetime
import os
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest
from django.utils import timezone

from inspections.core.pdf import poles, style
from inspections.decisions.assessments import workflows as assessing
from inspections.decisions.reports import filing, workflows
from inspections.field.fieldwork.models import Condition, Survey
from inspections.grid.register.models import Component, Line, Pole
from reliability import case as engine
from reliability.defaults import KINDS
from tests.documents import pages
from tests.fixtures.assessments import INPUTS, submit_new
from tests.fixtures.base import run_jobs
from tests.fixtures.fieldwork import item, make_survey, observation, picture, push, put_photo, sha256
from tests.fixtures.register import make_line
from tests.fixtures.reports import approve, decide
from tests.tools import need

HOSTILE = '<script>x</script> <b>b</b> & =1+1 <img src="x"/> &amp;'
SAMI = "Áŋgir Čáhcesuolu đŧšž Bjørn Ærø"


def keep(pdf, name):
    """Beside the browser tests' screenshots, to be looked at."""
    if folder := os.environ.get("STOLPE_TEST_SCREENSHOTS"):
        (Path(folder) / f"{name}.pdf").write_bytes(pdf)
    return pdf


def test_page_one_stands_alone_and_the_rest_follows_in_order(head, engineer, inspector, line, survey, tablet):
    Line.objects.update(name=SAMI, station="Guovdageaidnu", feeder=HOSTILE)
    Component.objects.filter(kind="pole").update(year_assumed=True, installed_year=1955)
    Component.objects.filter(kind="crossarm", pole__sequence=0).update(material_assumed=True)
    first, second, third = line.poles.all()
    arrived, lost, mistaken = (
        picture(size=(1200, 900)),
        picture("blue"),
        observation(survey, second, 2, remark="Oops"),
    )
    push(
        tablet,
        observation(survey, first, 5, remark=HOSTILE, photos=[sha256(arrived), sha256(lost)]),
        mistaken,
        observation(survey, second, 4, remark="Rot at the foot", supersedes=mistaken["id"]),
        observation(survey, third, 3, photos=[sha256(picture("green"))]),
        item(survey, "defect", third, remark="Loose stay"),
    )
    put_photo(tablet, arrived)
    put_photo(tablet, picture("green"))
    cells = {"A0": {"reputation": {"likelihood": 3, "consequence": 3}}}
    assessment = assessing.create(engineer, line, INPUTS | {"risk": {"cells": cells}})
    assessing.change(engineer, assessment, version=1, context={"route": f"Crosses the river. {HOSTILE}"})
    assessing.calculate(engineer, assessment)
    run_jobs()
    assessing.submit(engineer, assessment, "Please hurry.")
    pdf = keep(approve(head, assessment, "A0", reason=f"To be cabled. {HOSTILE}").signed.read(), "report")

    front, *rest = pages(pdf)
    for expected in (
        SAMI, "Guovdageaidnu", "1955 – 1960", "Surveyed 1 June 2024", "No work is ordered now.",
        "Over 100 years",
        "goes against the recommendation", "inadmissible", f"To be cabled. {HOSTILE}", "Why",
        "Grades are missing for 12 of 15", "year installed is assumed for 3 of 15",
        "material is assumed for 1 of 15", "Digitally signed by Head",
    ):  # fmt: skip
        assert expected in front
    assert "surveyed within 90 days" in front and "due in 5 years" not in front
    text = " ".join(rest)
    for expected in (
        "Condition score", "Decision A0 Do nothing", "Inspectors Inspector",
        "Map", "Grades by pole", f"Bjørkelia-0 * – – 5 – – Pole: {HOSTILE}", "Pole: Rot at the foot",
        "Loose stay", f"Bjørkelia-0 pole (5) [{sha256(arrived)[:8]}]",
        f"not received from the tablet Bjørkelia-0 pole (5) [{sha256(lost)[:8]}]",
        "No photo was taken Bjørkelia-1 pole (4)", "Risk", "Likelihood", "3 + 3, yellow", "Alternatives",
        "Costs and savings", "Reasoning", f"Route Crosses the river. {HOSTILE}", "Please hurry.",
        "Assumptions", "parameters 1", "Discount rate 6.56", "Lifetime models",
    ):  # fmt: skip
        assert expected in text
        text = text.partition(expected)[2]
    assert "Oops" not in " ".join(rest)
    images = subprocess.run([need("pdfimages"), "-list", "-"], input=pdf, capture_output=True).stdout.decode()
    assert [row.split()[3:5] for row in images.splitlines()[2:]] == [["640", "480"]]


def test_the_grades_are_those_that_were_calculated_with(head, submitted):
    report = workflows.decide(head, submitted, "A2", language="nb")
    Condition.objects.update(grade=1)
    Pole.objects.update(latitude=None, longitude=None)
    run_jobs()
    report.refresh_from_db()
    text = " ".join(pages(report.draft.read()))
    assert "Bjørkelia-0 * 3 3 5 3 3" in text and "ingen posisjoner" in text


@pytest.mark.parametrize(
    "text", ["x" * 4000, "line\n" * 799, "\u202e\U0001f332 漢 c\u030c " * 400], ids=str.__len__
)
def test_the_longest_texts_neither_break_the_report_nor_spill_page_one(
    head, engineer, line, survey, tablet, text
):
    Line.objects.update(name="W" * 200, station="W" * 200, feeder="W" * 200)
    assert push(tablet, observation(survey, line.poles.first(), 5, remark=text)) == ["accepted"]
    reason = f"To be cabled. {text}"[:4000]
    found = pages(keep(decide(head, submit_new(engineer, line), "A0", reason=reason).draft.read(), "long"))
    assert "How sure this is" in found[0] and "Map" in found[1] and "Limits of the method" in " ".join(found)


def test_the_head_and_page_one_are_told_of_every_gap_in_the_data(
    client, head, engineer, line, survey, tablet, pole
):
    Component.objects.filter(kind="pole").update(year_assumed=True, material_assumed=True)
    line.poles.exclude(pk=pole.pk).update(exposed=None)
    push(tablet, observation(survey, pole, 4), observation(survey, pole, 2))
    assessment = submit_new(engineer, line)
    client.force_login(head)
    page = client.get(f"/assessments/{assessment.pk}/approve").text
    for title in ("No grade", "Disputed grade", "Assumed year", "Assumed material", "Exposure not recorded"):
        assert title in page
    front = pages(keep(approve(head, assessment, "A2", reason="Old").signed.read(), "gaps"))[0]
    for warning in (
        "missing for 14 of 15", "year installed is assumed for 3", "material is assumed for 3",
        "disputed for 1 of 15", "pass beneath 10 of 15",
    ):  # fmt: skip
        assert warning in front


@pytest.mark.usefixtures("conditional")
def test_page_one_warns_of_an_outage_share_that_nobody_has_set(head, submitted):
    assert "outage share" in pages(approve(head, submitted).signed.read())[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("interval", "years_ago", "old"), [(5, 5, False), (5, 6, True), (10, 6, False), (0, 6, False)]
)
def test_the_head_and_page_one_are_told_of_grades_older_than_the_survey_interval(
    client, head, engineer, line, inspector, tablet, pole, interval, years_ago, old
):
    surveyed = datetime.date(timezone.localdate().year - years_ago, 1, 1)
    survey = make_survey(line, inspector, date=surveyed)
    push(tablet, observation(survey, pole, 2), observation(survey, pole, 3, "crossarm"))
    assessment = submit_new(engineer, line, INPUTS | {"operation": {"survey_interval": interval}})
    client.force_login(head)
    assert ("Old grade" in client.get(f"/assessments/{assessment.pk}/approve").text) is old
    front = pages(keep(approve(head, assessment, "A2", reason="Old").signed.read(), f"old-{old}"))[0]
    assert ("older than the survey interval for 2 of 15" in front) is old


def test_page_one_says_only_once_that_no_exposure_is_recorded(head, engineer, graded_line):
    Pole.objects.update(exposed=None)
    front = pages(approve(head, submit_new(engineer, graded_line), "A2", reason="Old").signed.read())[0]
    assert front.count("may be understated") == 1


@pytest.mark.slow
def test_500_poles_and_50_alternatives_are_all_there(
    head, engineer, department, inspector, tablet, monkeypatch
):
    monkeypatch.setattr(filing, "MOST_PHOTOS", 7)
    line = make_line("Long", department, poles=500)
    survey, photo = make_survey(line, inspector), picture("grey", (400, 300))
    push(
        tablet,
        *(
            observation(survey, pole, 5, kind, remark="Rot", photos=[sha256(photo)])
            if (pole.sequence % 50, kind) == (7, "pole")
            else observation(survey, pole, 1 + (pole.sequence // 40 + k) % 3, kind)
            for pole in line.poles.all()
            for k, kind in enumerate(KINDS)
        ),
    )
    put_photo(tablet, photo)
    step = {"year": 0, "replace": [{"from_grade": 5}], "economic_life": 20}
    alternatives = [
        {"id": f"A{i}", "name": f"Way {i}", "steps": [step | {"investment": 90_000 * i}] if i > 30 else []}
        for i in range(50)
    ]
    assessment = submit_new(engineer, line, {"run": {"iterations": 20}, "alternatives": alternatives})
    front, *rest = pages(keep(decide(head, assessment, "A49", reason="Why not.").draft.read(), "large"))
    assert "Replace 10 poles by" in front and "for 4,410,000 NOK." in front and "more than “Way 31”" in front
    text = " ".join(rest)
    assert all(f"Long-{i} " in text for i in range(500)) and all(f"A{i} Way {i} " in text for i in range(50))
    assert "a report holds 7 photos" in text
    assert len(rest) < 30


def test_page_one_explains_its_cost_and_warns_of_ages_from_another_year(head, engineer, graded_line):
    as_of = timezone.localdate() - datetime.timedelta(366)
    Survey.objects.update(date=as_of)
    assessment = assessing.create(engineer, graded_line, INPUTS, as_of=as_of)
    assessing.calculate(engineer, assessment)
    run_jobs()
    assessing.submit(engineer, assessment)
    front, *rest = pages(approve(head, assessment, "A2").signed.read())
    assert f"Ages are as of {as_of}" in front
    assert "discounted to their value today" in front and "credits the value that is left" in " ".join(rest)


def test_a_long_pole_id_stays_on_one_line():
    label = "NIS-0000123456789-10"
    case = SimpleNamespace(components=[engine.Component("pole", grade=3, exposed=True, label=label)])
    story = poles.grades(case, SimpleNamespace(remarks={}))
    assert f"{label} *" in pages(style.document(story, "Grades"))[0]
