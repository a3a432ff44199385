import datetime
import uuid

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from inspections.core.accounts import credentials
from inspections.core.base import events
from inspections.core.base.models import Installation
from inspections.field.fieldwork import surveys
from inspections.field.fieldwork.components import replacements
from inspections.field.fieldwork.sync import pull as pulling
from reliability.defaults import KINDS
from tests.fixtures.accounts import api_as, make_user
from tests.fixtures.fieldwork import item, make_survey, observation, pull, push
from tests.fixtures.register import make_line


def of_type(found, kind):
    return {id_: data for (type_, id_), data in found.items() if type_ == kind}


def test_a_first_pull_brings_the_assignment_its_poles_and_the_checklist_and_a_second_nothing(
    tablet, survey, line
):
    found, cursor = pull(tablet)
    ids = [pole.pk for pole in line.poles.all()]
    assert found["assignment", survey.pk]["poles"] == ids == list(of_type(found, "pole"))
    checklist = found["checklist", 1]
    graded = [point for point in checklist["checkpoints"] if point["type"] == "grade"]
    assert [point["key"] for point in graded] == [*KINDS, "clamps"]
    assert all(point["guide"][grade][code] for point in graded for grade in "12345" for code in ("en", "nb"))
    assert {"key": "copper", "label": {"en": "copper", "nb": "kobber"}} in checklist["materials"]["conductor"]
    assert pull(tablet, cursor)[0] == {}


def test_an_inspector_gets_nothing_of_anothers_assignment(survey, pole, tablet, department):
    other = api_as(make_user("other", department, "inspector"), "tablet")
    found, cursor = pull(other)
    push(tablet, observation(survey, pole))
    surveys.close(None, survey)
    assert (list(found), pull(other, cursor)[0]) == ([("checklist", 1)], {})


def test_an_old_line_assigned_after_the_first_sync_brings_its_poles_and_last_grades(
    department, inspector, tablet
):
    line, other = make_line("Old", department), make_user("other", department, "inspector")
    pole = line.poles.first()
    push(
        api_as(other, "tablet"),
        observation(make_survey(line, other, date=datetime.date(2019, 5, 1)), pole, 5),
    )
    _, cursor = pull(tablet)
    survey = make_survey(line, inspector)
    found, cursor = pull(tablet, cursor)
    assert len(of_type(found, "pole")) == 3 and found["pole", pole.pk]["climbing_ban"]
    assert not of_type(found, "observation")

    push(tablet, observation(survey, pole, 4))
    data = pull(tablet, cursor)[0]["pole", pole.pk]
    assert data["climbing_ban"] and data["findings"][0]["seems_over"]
    assert data["components"]["pole"] == {
        "material": "creosote", "installed_year": 1960, "last_grade": 5, "last_graded_on": "2019-05-01"
    }  # fmt: skip


def test_colleagues_see_each_others_items_as_they_were_pushed(tablet, inspector, line, pole, department):
    other = make_user("other", department, "inspector")
    survey = make_survey(line, inspector, other)
    _, cursor = pull(tablet)
    here = {"latitude": 58.123456789012, "longitude": 8.0, "accuracy": 4.5}
    sent = [
        observation(
            survey, pole, remark='blå 🌲 "\\', flags=["unwanted_design"], photos=["a" * 64], position=here
        ),
        item(survey, "observation", pole, checkpoint="corridor", answer=False, checklist_version=1),
        item(survey, "defect", pole, remark="Tree on the line", urgent=True),
        item(survey, "register_report", pole, field="year", checkpoint="pole", value=1988),
        item(survey, "register_report", pole, field="position", position=here),
        item(survey, "unlisted_pole", position=here),
        item(survey, "not_inspected", pole, remark="Bull"),
        item(survey, "finish"),
    ]
    sent = [entry | {"observed_at": "2024-06-03T08:00:00.250000+00:00"} for entry in sent]
    assert set(push(api_as(other, "tablet"), *sent)) == {"accepted"}
    found, _ = pull(tablet, cursor)
    assert of_type(found, "observation") == {entry["id"]: entry | {"inspector": "Other"} for entry in sent}
    assert not found["assignment", survey.pk]["finished"]
    assert set(push(tablet, *sent)) == {"duplicate"}


def test_an_assignment_that_is_closed_or_taken_away_is_deleted(tablet, inspector, line, department):
    closed, taken = make_survey(line, inspector), make_survey(line, inspector)
    _, cursor = pull(tablet)
    surveys.close(None, closed)
    surveys.change(None, taken, inspectors=[make_user("other", department, "inspector")])
    found, cursor = pull(tablet, cursor)
    assert of_type(found, "assignment") == {closed.pk: None, taken.pk: None}
    surveys.reopen(None, closed)
    assert len(of_type(pull(tablet, cursor)[0], "pole")) == 3


def test_changes_in_the_register_reach_the_tablet(tablet, survey, line, pole, component):
    _, cursor = pull(tablet)
    replacements.replace(None, [component.pk], datetime.date(2025, 1, 1), "forced", {"pole": "salt"})
    last = line.poles.last()
    line.poles.filter(pk=last.pk).update(retired_on=datetime.date(2025, 1, 1))
    events.record("register.changed", line.pk)
    found, _ = pull(tablet, cursor)
    assert found["pole", pole.pk]["components"]["pole"]["material"] == "salt"
    assert found["pole", last.pk] is None and last.pk not in found["assignment", survey.pk]["poles"]


@pytest.mark.parametrize("size", [1, 4])
def test_pages_miss_nothing_though_items_arrive_between_them(
    tablet, graded_line, survey, pole, monkeypatch, size
):
    monkeypatch.setattr(pulling, "PAGE", size)
    found, answer = {}, {"cursor": "", "more": True}
    for page in range(200):
        answer = tablet.get("/api/v1/sync/pull", {"cursor": answer["cursor"]}).json()
        assert len([c for c in answer["changes"] if c["type"] != "checklist"]) <= size
        found |= {(change["type"], change["id"]): change["data"] for change in answer["changes"]}
        if page == 2:
            push(tablet, observation(survey, pole, 1, "clamps", id=str(uuid.UUID(int=1))))
        if not answer["more"]:
            break
    monkeypatch.undo()
    assert found == pull(tablet)[0] and len(of_type(found, "observation")) == 16


@pytest.mark.parametrize("restored", [{"epoch": uuid.UUID(int=7)}, {"last_position": 0}])
def test_after_a_restore_the_answer_starts_from_nothing_and_says_so(tablet, survey, restored):
    everything, cursor = pull(tablet)
    Installation.objects.update(**restored)
    answer = tablet.get("/api/v1/sync/pull", {"cursor": cursor}).json()
    assert answer["reset"] and len(answer["changes"]) == len(everything)
    assert not tablet.get("/api/v1/sync/pull", {"cursor": answer["cursor"]}).json()["reset"]


def test_an_unreadable_cursor_is_refused_by_name(tablet, survey):
    start = pull(tablet)[1].rsplit("_", 2)[0]
    for cursor in ["x", "\x00", "9" * 5000, f"{start}_9_0", f"{start}_1_ø"]:
        response = tablet.get("/api/v1/sync/pull", {"cursor": cursor})
        assert (response.status_code, response.json()["code"]) == (400, "invalid_cursor")
    assert tablet.get("/api/v1/sync/pull", {"cursor": f"{start}_1_{'f' * 32}"}).status_code == 200


def test_a_revoked_tablet_learns_nothing_more(tablet, survey):
    credentials.revoke(None, tablet.credential)
    assert tablet.get("/api/v1/sync/pull").status_code == 401


def test_the_queries_of_a_pull_do_not_grow_with_it(tablet, graded_line, inspector, department):
    counts = []
    for number in range(2):
        pull(tablet)
        with CaptureQueriesContext(connection) as queries:
            pull(tablet)
        counts.append(len(queries))
        make_survey(make_line(f"More {number}", department, poles=30), inspector)
    assert counts[0] == counts[1]
