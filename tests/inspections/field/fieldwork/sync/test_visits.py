"""A patrol's visits, each inspector's finish, and what a tablet learns of a pole."""

import datetime

import pytest

from inspections.core.accounts import credentials
from inspections.core.base.models import Event
from inspections.field.fieldwork import attention, surveys
from inspections.field.fieldwork.components import replacements
from inspections.field.fieldwork.sync import pole_history
from tests.fixtures.accounts import api_as, make_user
from tests.fixtures.base import run_jobs
from tests.fixtures.fieldwork import item, make_survey, observation, picture, pull, push, put_photo, sha256
from tests.fixtures.register import make_line


@pytest.fixture
def other(department):
    return make_user("other", department, "inspector")


def test_the_office_counts_a_patrols_poles_with_nothing_to_report(
    tablet, inspector, department, engineer, client
):
    line = make_line("Eight", department, poles=8)
    patrol = surveys.assign(None, line, [inspector], datetime.date(2024, 7, 1), kind="patrol")
    first, *rest = line.poles.all()
    push(tablet, item(patrol, "not_inspected", rest[0], remark="Flood"))
    passed = [item(patrol, "nothing_to_report", pole) for pole in (first, *rest)]
    assert set(push(tablet, *passed, item(patrol, "defect", first, remark="No sign"))) == {"accepted"}
    client.force_login(engineer)
    page = client.get(patrol.get_absolute_url()).text
    assert "8 / 8" in page and page.count("Nothing to report") == 7 and attention.review_count(engineer) == 0
    push(tablet, item(patrol, "withdrawal", rest[-1], supersedes=passed[-1]["id"]))
    assert client.get(f"/api/v1/surveys/{patrol.pk}").json()["visited_count"] == 7


def test_one_inspectors_finish_is_not_the_others(tablet, inspector, other, line):
    survey, tablets = make_survey(line, inspector, other), [tablet, api_as(other, "tablet")]
    held, cursors = (list(both) for both in zip(*map(pull, tablets), strict=True))

    def finished():
        for i in (0, 1):
            changes, cursors[i] = pull(tablets[i], cursors[i])
            held[i] |= changes
        survey.refresh_from_db()
        return [*(seen["assignment", survey.pk]["finished"] for seen in held), bool(survey.finished_at)]

    push(tablet, sent := item(survey, "finish"))
    assert finished() == [True, False, False] and not Event.objects.filter(kind="survey.finished")
    push(tablets[1], item(survey, "finish"))
    assert finished() == [True, True, True]
    push(tablet, item(survey, "withdrawal", supersedes=sent["id"]))
    assert finished() == [False, True, False]
    surveys.close(None, survey)
    surveys.reopen(None, survey)
    assert finished() == [False, False, False]


def test_a_survey_is_finished_when_the_one_who_has_not_is_taken_off(tablet, inspector, other, line):
    survey = make_survey(line, inspector, other)
    push(tablet, item(survey, "finish"))
    surveys.change(None, survey, inspectors=[inspector])
    assert survey.finished_at
    surveys.change(None, survey, inspectors=[inspector, other])
    assert not survey.finished_at


def test_a_pole_comes_with_its_findings_defects_and_earlier_remarks(
    tablet, other, survey, line, pole, engineer
):
    cursor = pull(tablet)[1]
    earlier, photo = make_survey(line, other, date=datetime.date(2024, 5, 1)), picture()
    five = observation(earlier, pole, 5, remark="Hollow", photos=[sha256(photo)])
    slip = observation(earlier, pole, 3, "crossarm", remark="Rust on the lft")
    sign, bolt = (item(earlier, "defect", pole, checkpoint=c, remark="Loose") for c in ("", "crossarm"))
    better = observation(earlier, pole, 3, "crossarm", remark="Rust on the left", supersedes=slip["id"])
    push(api_as(other, "tablet"), five, slip, better, sign, bolt, observation(earlier, pole, 2, "insulator"))
    push(tablet, observation(survey, pole, 2, "conductor", remark="Mine"))
    found, cursor = pull(tablet, cursor)
    data = found["pole", pole.pk]
    assert data["findings"] == [{
        "id": pole.findings.get().pk, "checkpoint": "pole", "climbing_ban": True, "unconfirmed": False,
        "seems_over": False,
        "reports": [{
            "id": five["id"], "type": "observation", "checkpoint": "pole", "grade": 5, "urgent": False,
            "remark": "Hollow", "photos": [sha256(photo)], "date": "2024-06-03", "inspector": "Other",
        }],
    }]  # fmt: skip
    assert {entry["id"] for entry in data["defects"]} == {sign["id"], bolt["id"]}
    assert [entry["remark"] for entry in data["remarks"]] == ["Rust on the left"]

    put_photo(tablet, photo)
    run_jobs()
    url = f"/api/v1/photos/{sha256(photo)}?size="
    assert [tablet.get(url + size).status_code for size in ("thumbnail", "original")] == [200, 404]

    api_as(engineer).post("/api/v1/review/defects", {"ids": [sign["id"]], "action": "accept"})
    found, cursor = pull(tablet, cursor)
    assert [entry["id"] for entry in found["pole", pole.pk]["defects"]] == [bolt["id"]]
    replacements.replace(
        None, [pole.components.get(kind="crossarm").pk], datetime.date(2024, 8, 1), "planned"
    )
    assert pull(tablet, cursor)[0]["pole", pole.pk]["defects"] == []

    surveys.close(None, survey)
    assert tablet.get(url + "thumbnail").status_code == 404


def test_only_the_newest_remarks_are_sent(tablet, other, survey, line, pole):
    theirs = api_as(other, "tablet")
    for year in range(2000, 2012):
        push(
            theirs,
            observation(make_survey(line, other, date=datetime.date(year, 6, 1)), pole, remark=str(year)),
        )
    remarks = [int(entry["remark"]) for entry in pull(tablet)[0]["pole", pole.pk]["remarks"]]
    assert remarks == list(range(2011, 2011 - pole_history.MOST_REMARKS, -1))


def test_even_a_revoked_tablet_can_ask_which_photos_the_server_has(tablet, photo):
    credentials.revoke(None, tablet.credential)
    answer = tablet.post("/api/v1/sync/photos", {"photos": ["f" * 64, photo.pk]})
    assert answer.json() == {"stored": [photo.pk]}
    assert tablet.post("/api/v1/sync/photos", {"photos": ["nonsense"]}).status_code == 400
