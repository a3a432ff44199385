import csv
import datetime
import io
import math

import pytest

from inspections.field.checklists import editing, wood
from inspections.field.fieldwork.models import Condition, Finding
from inspections.integration.files import exporting
from tests.documents import pages
from tests.fixtures.assessments import submit_new
from tests.fixtures.checklists import legs, measurement
from tests.fixtures.fieldwork import item, make_survey, observation, pull, push
from tests.fixtures.reports import decide
from tests.inspections.decisions.reports.test_document import keep


@pytest.mark.parametrize(
    ("shell", "strength", "grade"),
    [(100, 1, 1), (101, 1, 1), (50, 0.9375, 2), (30, 0.7599, 3), (20, 0.5904, 4), (10, 0.3439, 5), (0, 0, 5)],
)
def test_the_strength_left_in_a_leg_of_200_mm(shell, strength, grade):
    leg = wood.Leg(20 * math.pi, shell)
    assert leg.strength == pytest.approx(strength)
    assert leg.suggested_grade(wood.DEFAULT_LIMITS) == grade


def test_just_under_a_limit_is_shown_as_under_it_and_on_it_is_not():
    under, on = (wood.Leg(20 * math.pi, 100 * (1 - (1 - strength) ** 0.25)) for strength in (0.4999, 0.5))
    assert [(leg.percent, leg.suggested_grade(wood.DEFAULT_LIMITS)) for leg in (under, on)] == [
        (49, 5),
        (50, 4),
    ]


def test_what_cannot_have_been_measured_is_rejected_with_its_field(own_questions, survey, tablet, pole):
    check, number, choice = own_questions
    wrong_legs = [None, [], "80", [7], [{}], legs((800, 40)), legs((25, 40)), legs((80, 129)), legs((80, -1))]
    wrong_legs += [legs((80, True)), legs(("80", 40)), legs((10**400, 40)), legs((80, 40)) * 5]
    sent = [
        *(("legs", measurement(survey, pole, legs=wrong)) for wrong in wrong_legs),
        *(("value", measurement(survey, pole, number, value=v)) for v in (None, "4", True, -1, 500.1, [])),
        *(("value", measurement(survey, pole, choice, value=v)) for v in (None, "whole", 1, {})),
        ("answer", measurement(survey, pole, check, value=True)),
        ("grade", measurement(survey, pole, legs=legs((80, 40)), grade=5)),
        ("checkpoint", measurement(survey, pole, "own_other", value=1)),
    ]
    results = tablet.post("/api/v1/sync/push", {"items": [entry for _field, entry in sent]}).json()["results"]
    assert [r["code"] for r in results] == [f"invalid_{field}" for field, _entry in sent]


@pytest.fixture
def measured(own_questions, survey, tablet, line):
    (check, number, choice), (first, second, _third) = own_questions, line.poles.all()
    slip, elsewhere = (measurement(survey, pole, legs=legs((99, 9))) for pole in (first, second))
    sent = [
        observation(survey, first, 3),
        slip,
        measurement(survey, first, legs=legs((78.5, 50), (82, 18)), supersedes=slip["id"]),
        elsewhere,
        item(survey, "withdrawal", second, supersedes=elsewhere["id"]),
        measurement(survey, first, check, answer=False),
        measurement(survey, first, number, value=0),
        measurement(survey, first, choice, value="=Løs <i>"),
    ]
    assert set(push(tablet, *sent)) == {"accepted"} and set(push(tablet, *sent)) == {"duplicate"}
    return sent


def test_a_suggestion_is_not_a_grade(measured, tablet):
    assert Condition.objects.get().grade == 3 and not Finding.objects.filter(climbing_ban=True).exists()
    assert sorted(Finding.objects.values_list("suggestion", flat=True)) == ["", "withdrawn"]
    assert pull(tablet)[0]["observation", measured[2]["id"]]["legs"] == measured[2]["legs"]


def test_the_office_sees_them_by_the_limits_that_the_inspector_had(measured, client, head, survey, pole):
    editing.set_limits(None, 4, [40, 30, 20, 10])
    client.force_login(head)
    for page in (survey, pole):
        text = client.get(page.get_absolute_url()).text
        assert "Leg 1: 78.5 cm around, 50 mm shell, <b>87 %</b>" in text and "<b>44 %</b>" in text
        assert 'Suggested grade <span class="grade grade-5">' in text and "default limits" in text
        assert "Earthing &lt;b&gt;" in text and "0 Ω" in text and "=Løs &lt;i&gt;" in text
        assert "Warning sign in place" in text
    assert "99 cm" not in text, "the pole's page has only what stands"


def test_they_have_an_export_of_their_own_with_a_row_for_each_leg(measured):
    def rows(kind):
        exporting.write(None, kind, exporting.Options(), file := io.BytesIO())
        return list(csv.DictReader(io.StringIO(file.getvalue().decode("utf-8-sig"))))

    assert [row["checkpoint"] for row in rows("grades")] == ["pole"]
    names = [
        "question",
        "answer",
        "number",
        "unit",
        "choice",
        "leg",
        "strength_left",
        "suggested_grade",
        "limits",
    ]
    assert [[row[name] for name in names if row[name]] for row in rows("measurements")] == [
        ["Earthing <b>", "0", "Ω"],
        ["Top cap", "'=Løs <i>"],
        ["Warning sign in place", "no"],
        ["Circumference and sound shell", "1", "0.8706", "2", "default"],
        ["Circumference and sound shell", "2", "0.4477", "5", "default"],
    ]


def test_the_report_has_them_beside_the_grade_that_was_given(
    measured, tablet, inspector, engineer, head, line
):
    third = line.poles.last()
    earlier = make_survey(line, inspector, date=datetime.date(2019, 6, 1))
    later = make_survey(line, inspector, date=datetime.date(2024, 9, 1))
    push(
        tablet,
        observation(earlier, third, 2, "crossarm"),
        measurement(earlier, third, legs=legs((123, 20))),  # of a pole that a later survey has graded
        observation(later, third, 2),
    )
    text = " ".join(pages(keep(decide(head, submit_new(engineer, line)).draft.read(), "measured")))
    assert "Bjørkelia-0 1 78.5 50 87 % † 2 3 Bjørkelia-0 2 82 18 44 % † 5 3 Pole ID" in text
    assert "Earthing <b> 0 Ω Bjørkelia-0 Top cap =Løs <i> Bjørkelia-0 Warning sign in place No" in text
    assert "† By Stolpe's default limits" in text
