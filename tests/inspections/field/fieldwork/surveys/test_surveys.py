import base64
import datetime
import io
import json

import pytest
from django.core.cache import cache
from django.utils import timezone

from inspections.core.accounts.models import Credential
from inspections.core.base.models import AuditRecord
from inspections.field.fieldwork import attention, surveys
from inspections.field.fieldwork.components import replacements
from inspections.field.fieldwork.models import Condition, Enrolment, Finding, Observation, Photo, Survey
from inspections.field.fieldwork.review import actions
from inspections.field.fieldwork.surveys import imported_grades
from inspections.field.fieldwork.surveys.imported_grades import Answer
from inspections.field.fieldwork.sync import enrolment, queue_file
from tests.fixtures.accounts import api_as, bearer, make_user
from tests.fixtures.fieldwork import observation, picture, pull, push, sha256

DAY = datetime.date(2020, 5, 4)


def test_an_engineer_assigns_a_patrol_to_two_inspectors(
    client, engineer, inspector, department, line, tablet
):
    client.force_login(engineer)
    both = [inspector.pk, make_user("other", department, "inspector").pk]
    typed = {"kind": "patrol", "inspectors": both, "date": "2204-06-01", "due_date": "01.07.2024"}
    refused = client.post(f"/surveys/new?line={line.pk}", typed).text
    assert "end of next year" in refused and "2204-06-01" in refused
    client.post(f"/surveys/new?line={line.pk}", typed | {"date": "2024-06-01"})
    survey = attention.overdue_surveys(engineer).get()
    data = pull(tablet)[0]["assignment", survey.pk]
    assert (data["kind"], data["due_date"], survey.inspectors.count()) == ("patrol", "2024-07-01", 2)


def test_only_ones_own_departments_inspectors_can_be_given_work_or_a_tablet(
    engineer, inspector, outsider, admin, line
):
    sent = {"line": line.pk, "due_date": "2030-01-01"}
    for user, status in [(outsider, 400), (engineer, 400), (inspector, 201)]:
        assert (
            api_as(engineer).post("/api/v1/surveys", sent | {"inspectors": [user.pk]}).status_code == status
        )
        assert api_as(engineer).post("/api/v1/enrolments", {"inspector": user.pk}).status_code == status
    assert api_as(admin).post("/api/v1/enrolments", {"inspector": outsider.pk}).status_code == 201


def test_a_corrected_date_moves_the_grades_to_the_component_that_stood_then(
    tablet, engineer, survey, component
):
    (new,) = replacements.replace(None, [component.pk], datetime.date(2024, 8, 1), "forced")
    push(tablet, observation(survey, component.pole, 5))
    api_as(engineer).patch(f"/api/v1/surveys/{survey.pk}", {"date": "2024-09-01"})
    assert Condition.objects.get().component == Finding.objects.get().component == new


def test_a_change_over_a_colleagues_is_refused(engineer, survey, department):
    office, url, other = (
        api_as(engineer),
        f"/api/v1/surveys/{survey.pk}",
        make_user("other", department, "inspector"),
    )
    assert office.patch(url, {"inspectors": [other.pk], "version": 1}).json()["version"] == 2
    assert office.patch(url, {"due_date": "2030-01-01", "version": 1}).status_code == 409
    assert AuditRecord.objects.get(who="engineer", action="staffed").before == {"inspectors": ["inspector"]}


def test_a_code_enrols_one_tablet_which_weeks_offline_do_not_lock_out(
    client, engineer, inspector, survey, pole
):
    client.force_login(engineer)
    page = client.post("/tablets", {"inspector": inspector.pk})
    code = page.context["invited"]["code"]
    assert f"/field/#code={code}" in page.text and "no-store" in page["Cache-Control"]
    typed = {"code": code.lower().replace("-", " ").replace("0", "o"), "name": "Yellow"}
    answer = bearer("an old token").post("/api/v1/sync/enrol", typed).json()
    assert answer["inspector"] == {"id": inspector.pk, "name": "Inspector"}
    assert bearer("").post("/api/v1/sync/enrol", typed).json()["code"] == "invalid_code"
    stored = repr([list(model.objects.values()) for model in (Credential, Enrolment, AuditRecord)])
    assert answer["token"] not in stored and code not in stored

    long_ago, tablet = timezone.now() - datetime.timedelta(400), bearer(answer["token"])
    Credential.objects.update(created_at=long_ago, last_used_at=long_ago)
    assert push(tablet, observation(survey, pole)) == ["accepted"]
    client.post(f"/tablets/{Credential.objects.get().pk}/revoke")
    assert push(tablet, observation(survey, pole)) == ["held"]


def test_an_old_code_is_refused_and_guessing_is_slowed(inspector, request):
    cache.clear()
    request.addfinalizer(cache.clear)
    code = enrolment.invite(None, inspector)[1]
    Enrolment.objects.update(expires_at=timezone.now())
    statuses = [bearer("").post("/api/v1/sync/enrol", {"code": code}).status_code for _ in range(11)]
    assert statuses == [*10 * [400], 429]


@pytest.fixture
def queue(inspector, survey, pole):
    content = picture()
    return {
        "format": "stolpe-queue",
        "version": 1,
        "inspector": {"id": inspector.pk, "name": "Inspector"},
        "items": [observation(survey, pole, 4, photos=[sha256(content)]), "nonsense"],
        "photos": {sha256(content): base64.b64encode(content).decode(), "a" * 64: "AAAA", "b" * 64: 7},
    }


def test_a_queue_file_is_stored_once_though_the_tablet_syncs_later(client, engineer, tablet, queue):
    client.force_login(engineer)
    result = client.post("/surveys/import-queue", {"file": io.BytesIO(json.dumps(queue).encode())}).context[
        "result"
    ]
    assert (result["accepted"], result["rejected"], result["photos"], len(result["refused_photos"])) == (
        1,
        1,
        1,
        2,
    )
    assert api_as(engineer).post("/api/v1/surveys/import-queue", queue).json()["duplicate"] == 1
    assert push(tablet, queue["items"][0]) == ["duplicate"]
    assert (Condition.objects.get().grade, Photo.objects.count()) == (4, 1)


def test_a_queue_file_that_is_broken_or_anothers_stores_nothing(engineer, outsider, inspector, queue):
    url = "/api/v1/surveys/import-queue"
    for text in [json.dumps(queue)[:-9], "[" * 9999, json.dumps(queue | {"version": 2}), "null"]:
        assert (
            api_as(engineer).post(url, text, content_type="application/json").json()["code"] == "not_a_queue"
        )
    assert api_as(outsider).post(url, queue).json()["code"] == "unknown_inspector"
    inspector.departments.add(outsider.departments.get())
    assert api_as(outsider).post(url, queue).json()["rejected"] == 2
    assert not Observation.objects.exists()


def test_a_queue_file_past_the_limit_stores_nothing(engineer, queue, monkeypatch):
    monkeypatch.setattr(queue_file, "MAX_BYTES", 100)
    response = api_as(engineer).post("/api/v1/surveys/import-queue", queue)
    assert (response.status_code, Observation.objects.count()) == (413, 0)


def test_importing_the_same_answers_again_changes_nothing_even_after_the_office_has(
    line, pole, component, engineer
):
    answers = [
        Answer(pole.pk, "pole", 5, remark="Råte", flags=["unwanted_design"]),
        Answer(pole.pk, "corridor", answer=False),
        Answer(pole.pk, "remark", remark="Steep"),
    ]
    survey, *counts, _ids = imported_grades.store_survey(engineer, line.pk, DAY, answers)
    assert (counts, survey.state, Finding.objects.count()) == ([3, 0, 0], "closed", 1)
    surveys.change(engineer, survey, date=datetime.date(2020, 6, 1))
    actions.regrade(engineer, component, 3, "")
    assert imported_grades.store_survey(engineer, line.pk, DAY, answers) == (
        Survey.objects.get(),
        0,
        0,
        3,
        [],
    )
    assert (Observation.objects.count(), Condition.objects.get().grade) == (4, 3)


def test_a_corrected_file_corrects_the_last_import(line, pole):
    for grades, counting in [
        ([4], (4, False)),
        ([2], (2, False)),
        ([4], (4, False)),
        ([1, 3], (3, True)),
        ([1], (1, False)),
    ]:
        imported_grades.store_survey(None, line.pk, DAY, [Answer(pole.pk, "pole", grade) for grade in grades])
        assert Condition.objects.values_list("grade", "disputed").get() == counting
