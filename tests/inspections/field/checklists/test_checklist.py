import pytest

from inspections.core.base.errors import Refusal
from inspections.core.base.models import AuditRecord
from inspections.field.checklists import editing, versions
from inspections.field.checklists.versions import Question
from tests.fixtures.checklists import measurement
from tests.fixtures.fieldwork import make_survey, observation, pull, push

PAGE = "/settings/checklist"


@pytest.fixture
def post(client, admin):
    client.force_login(admin)
    return lambda path, **data: (
        client.post(f"{PAGE}/{path}", {"version": versions.latest()} | data, follow=True).text
    )


def test_each_change_is_a_version_and_leaves_the_earlier_ones_alone(post, client):
    post("questions/number", label="Høyde på <b>", unit="m", least="0", most="12,5")
    post("questions/choice", label="Top cap", options=" Whole \r\n\r\nLoose\nWhole")
    post("questions/own_hoyde_pa_b", label="Height", unit="ft", most="20")
    post("questions/own_hoyde_pa_b", label="Height", most="20")  # no change, and so no version
    assert "New assignments get version 5" in post("4/remove/own_top_cap")
    assert list(versions.get(3).questions.values()) == [
        Question("own_hoyde_pa_b", "number", "Høyde på <b>", "m", 0, 12.5),
        Question("own_top_cap", "choice", "Top cap", options=("Whole", "Loose")),
    ]
    assert [q[:6] for q in versions.get(5).questions.values()] == [
        ("own_hoyde_pa_b", "number", "Height", "m", None, 20)
    ]
    assert "Høyde på &lt;b&gt;" in client.get(f"{PAGE}/3").text
    assert client.get(f"{PAGE}/6").status_code == 404
    assert AuditRecord.objects.filter(object_type="checklist", who="admin").count() == 4

    post("questions/check", label="Top cap")
    assert versions.get(6).questions["own_top_cap_2"].type == "check", "an old key never means something new"


@pytest.mark.parametrize(
    ("path", "data", "cause"),
    [
        ("questions/check", {"label": "top CAP"}, "already asks this"),
        ("questions/check", {"label": "a\0"}, "Null characters"),
        ("questions/check", {"label": "Late", "version": 3}, "Someone else changed this"),
        ("3/remove/own_top_cap", {}, "Someone else changed this"),
        ("questions/number", {"label": "Lean", "least": 5, "most": 5}, "must be above the lowest"),
        ("questions/number", {"label": "Lean", "most": "inf"}, "Enter a number"),
        ("questions/choice", {"label": "Soil", "options": "Rock\nRock"}, "2 to 30 different"),
        ("limits", {"grade_2": 90, "grade_3": 60, "grade_4": 70, "grade_5": 40}, "lower than the one before"),
    ],
)
def test_a_mistake_is_named_and_makes_no_version(own_questions, post, path, data, cause):
    assert cause in post(path, **data)
    assert versions.latest() == 4


def test_there_is_a_limit_to_the_questions(own_questions, monkeypatch):
    monkeypatch.setattr(editing, "MOST_QUESTIONS", 3)
    with pytest.raises(Refusal, match="at most 3"):
        editing.put_question(None, 4, Question("", "check", "One more"))


def test_the_limits_are_marked_as_defaults_until_the_company_sets_them(post, client):
    assert "Stolpe's defaults" in client.get(PAGE).text
    assert "Stolpe's defaults" not in post("limits", grade_2=95, grade_3=80, grade_4=67, grade_5=50)


def test_a_tablet_gets_only_yes_or_no_among_the_checkpoints_that_the_first_release_draws(
    survey, own_questions, tablet, inspector, line
):
    make_survey(line, inspector)
    found = pull(tablet)[0]
    old, new = found["checklist", 1], found["checklist", 4]
    *standard, own = new["checkpoints"]
    assert standard == old["checkpoints"]
    assert (own["key"], own["type"], own["required"]) == (own_questions[0], "check", False)
    assert [q["key"] for q in new["questions"]] == own_questions[1:] and old["questions"] == []


def test_answers_to_an_old_checklist_are_still_accepted(own_questions, survey, tablet, inspector, line, pole):
    editing.remove_question(None, 4, "own_top_cap")
    later = make_survey(line, inspector)
    assert (survey.checklist_version, later.checklist_version) == (4, 5)
    assert push(
        tablet,
        measurement(survey, pole, "own_top_cap", value="Whole"),
        measurement(survey, pole, "own_top_cap", value="Whole", checklist_version=None),
        observation(later, pole, checklist_version=1),
        measurement(later, pole, "own_top_cap", value="Whole"),
        observation(later, pole, checklist_version=6),
    ) == ["accepted", "accepted", "accepted", "rejected", "rejected"]
