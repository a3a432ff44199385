import datetime
import json
import math
import uuid

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from inspections.core.accounts import credentials
from inspections.core.base.models import Event
from inspections.field.fieldwork import surveys
from inspections.field.fieldwork.models import Condition, Finding, KeptItem, Observation
from reliability.defaults import KINDS
from tests.fixtures.accounts import api_as, make_user
from tests.fixtures.fieldwork import item, make_survey, observation, push
from tests.fixtures.register import make_line


def results(tablet, *items):
    """Sent as raw JSON, which can hold a NaN or a lone surrogate."""
    response = tablet.post("/api/v1/sync/push", json.dumps({"items": items}), content_type="application/json")
    return [(result["status"], result["code"]) for result in response.json()["results"]]


def test_a_batch_resent_with_one_more_item_after_a_lost_reply_stores_each_once(tablet, survey, pole):
    batch = [observation(survey, pole, 3, kind) for kind in KINDS]
    push(tablet, *batch[:4])
    assert push(tablet, *batch) == [*4 * ["duplicate"], "accepted"]
    assert (Observation.objects.count(), KeptItem.objects.count()) == (5, 0)


def test_the_same_id_with_another_grade_keeps_both_however_often_it_is_sent(tablet, survey, pole):
    first = observation(survey, pole, 2)
    push(tablet, first)
    assert push(tablet, first | {"grade": 4}) == push(tablet, first | {"grade": 4}) == ["conflict"]
    assert (Condition.objects.get().grade, json.loads(KeptItem.objects.get().payload)["grade"]) == (2, 4)


def test_the_same_content_written_otherwise_is_a_duplicate(tablet, survey, pole):
    first = observation(survey, pole, position={"latitude": 58, "longitude": 1e-7, "accuracy": 0.1 + 0.2})
    again = first | {"id": first["id"].upper(), "observed_at": "2024-06-03T08:00:00Z", "flags": [], "new": 1}
    assert push(tablet, first) + push(tablet, again) == ["accepted", "duplicate"]


@pytest.mark.parametrize("text", ["a\x00b", "a\ud83db"], ids=["NUL", "lone surrogate"])
@pytest.mark.parametrize("field", ["remark", "id", "checkpoint", "type", "observed_at"])
def test_unstorable_text_in_the_second_of_three_items_harms_neither_neighbour(
    tablet, survey, pole, field, text
):
    first, second, third = (observation(survey, pole, 3, kind) for kind in KINDS[:3])
    statuses = [status for status, _ in results(tablet, first, second | {field: text}, third)]
    assert statuses == ["accepted", "rejected", "accepted"]
    assert json.loads(KeptItem.objects.get(survey=survey).payload)[field] == text


def test_whatever_a_field_holds_the_item_gets_an_answer_that_names_it(tablet, survey, pole):
    odd = [True, -1, 2**70, 2.5, math.nan, "x" * 5000, [[]], {"a": 1}, {"latitude": math.inf, "longitude": 0}]
    optional = ["remark", "flags", "photos", "position", "supersedes", "checklist_version"]
    for field in ["id", "assignment", "pole", "checkpoint", "grade", "observed_at", *optional]:
        answers = results(tablet, *(observation(survey, pole) | {field: value} for value in odd))
        assert set(answers) == {("rejected", f"invalid_{field}")}
    assert not Observation.objects.exists()


def test_each_type_insists_on_what_it_needs(tablet, survey, pole):
    own = str(uuid.uuid4())
    wrong = {
        "answer": item(survey, "observation", pole, checkpoint="corridor"),
        "grade": observation(survey, pole, 3, "remark"),
        "pole": item(survey, "defect", remark="Where?"),
        "urgent": item(survey, "defect", pole, urgent="yes"),
        "value": item(survey, "register_report", pole, field="year", checkpoint="pole", value=88),
        "position": item(survey, "register_report", pole, field="position"),
        "remark": item(survey, "not_inspected", pole, remark=" "),
        "observed_at": observation(survey, pole, observed_at="2024-06-03T10:00:00"),
        "supersedes": observation(survey, pole, id=own, supersedes=own),
    }
    assert results(tablet, *wrong.values()) == [("rejected", f"invalid_{field}") for field in wrong]


def test_two_tablets_making_the_same_correction_is_no_conflict(tablet, inspector, survey, pole):
    wrong = observation(survey, pole, 5)
    push(tablet, wrong)
    for device in (tablet, api_as(inspector, "tablet")):
        assert push(device, observation(survey, pole, 2, supersedes=wrong["id"])) == ["accepted"]
    assert Condition.objects.values_list("grade", "disputed").get() == (2, False)
    assert not KeptItem.objects.exists()


def test_corrections_in_a_circle_or_of_another_component_cancel_nothing(tablet, survey, pole):
    one, other = observation(survey, pole, 5), observation(survey, pole, 4)
    push(
        tablet,
        one | {"supersedes": other["id"]},
        other | {"supersedes": one["id"]},
        observation(survey, pole, 1),
    )
    push(tablet, observation(survey, pole, 1, "crossarm", supersedes=one["id"]))
    assert Condition.objects.get(component__kind="pole").grade == 5


@pytest.mark.parametrize("year", ["0002", "1970", "2099"])
def test_a_clock_years_wrong_is_stored_and_decides_nothing(tablet, inspector, survey, line, pole, year):
    earlier = make_survey(line, inspector, date=datetime.date(2019, 1, 1))
    sent = observation(survey, pole, 2, observed_at=f"{year}-01-01T00:00:00+00:00")
    assert push(tablet, sent, observation(earlier, pole, 4), sent) == ["accepted", "accepted", "duplicate"]
    assert push(tablet, sent) == ["duplicate"]
    stored = Observation.objects.get(pk=sent["id"])
    assert (stored.observed_at.year, Condition.objects.get().grade) == (int(year), 2)
    assert abs(timezone.now() - stored.received_at) < datetime.timedelta(minutes=30)


def test_the_repeated_hour_in_october_gives_two_different_times(tablet, survey, pole):
    summer = observation(survey, pole, 4, observed_at="2024-10-27T02:30:00+02:00")
    winter = observation(survey, pole, 2, observed_at="2024-10-27T02:30:00+01:00", supersedes=summer["id"])
    push(tablet, winter, summer)
    assert push(tablet, winter, summer, summer | {"observed_at": winter["observed_at"]}) == [
        "duplicate", "duplicate", "conflict"
    ]  # fmt: skip
    first, second = Observation.objects.order_by("observed_at")
    assert (first.grade, second.observed_at - first.observed_at) == (4, datetime.timedelta(hours=1))


def test_an_inspector_writes_only_to_their_own_assignments_and_its_poles(tablet, survey, pole, department):
    line = make_line("Other", department)
    theirs, elsewhere = make_survey(line, make_user("other", department, "inspector")), line.poles.first()
    assert results(tablet, observation(theirs, elsewhere), observation(survey, elsewhere)) == [
        ("rejected", "unknown_assignment"),
        ("rejected", "unknown_pole"),
    ]


@pytest.mark.parametrize(
    "code", ["device_revoked", "assignment_closed", "assignment_withdrawn", "pole_removed", "pole_moved"]
)
def test_what_the_office_changed_meanwhile_holds_an_item_until_it_is_released(
    tablet, survey, line, pole, department, engineer, code
):
    if code == "device_revoked":
        credentials.revoke(None, tablet.credential)
    elif code == "assignment_closed":
        surveys.close(None, survey)
    elif code == "assignment_withdrawn":
        surveys.change(None, survey, inspectors=[make_user("other", department, "inspector")])
    elif code == "pole_removed":
        line.poles.update(retired_on=datetime.date(2024, 7, 1))
    else:
        pole.former_lines.add(line)
        line.poles.update(line=make_line("Other", department))
    sent = observation(survey, pole, 5)
    assert results(tablet, sent) + results(tablet, sent) == [("held", code), ("duplicate", "")]
    assert not Condition.objects.exists()
    assert Finding.objects.values_list("unconfirmed", "climbing_ban", "resolved_at").get() == (
        True,
        True,
        None,
    )

    api_as(engineer).post("/api/v1/review/held", {"ids": [sent["id"]], "action": "accept"})
    pole.refresh_from_db()
    assert Condition.objects.get().grade == 5
    assert [(f.line, f.unconfirmed, f.resolved_at) for f in Finding.objects.all()] == [
        (pole.line, False, None)
    ]
    assert Event.objects.get(kind="grades.changed").line_id == pole.line_id


def test_a_survey_is_finished_once_and_still_takes_items(tablet, survey, pole):
    push(tablet, item(survey, "finish"))
    assert push(tablet, item(survey, "finish"), observation(survey, pole)) == ["accepted", "accepted"]
    surveys.close(None, survey)
    assert Event.objects.get(kind="survey.finished").data == {"survey": survey.pk}


def test_a_push_over_the_limit_stores_nothing(tablet, survey, pole):
    response = tablet.post("/api/v1/sync/push", {"items": 5001 * [observation(survey, pole)]})
    assert (response.status_code, response.json()["code"]) == (413, "too_many_items")
    assert not Observation.objects.exists()


def test_the_queries_of_a_push_do_not_grow_with_its_size(tablet, inspector, department):
    counts = []
    for size in (1, 2, 400):
        line = make_line(f"Line {size}", department, poles=size)
        survey, poles = make_survey(line, inspector), list(line.poles.all())
        sent = [observation(survey, p, 5, kind, photos=["a" * 64]) for p in poles for kind in KINDS]
        sent += [observation(survey, p, 9) for p in poles] + [
            item(survey, "defect", p, urgent=True) for p in poles
        ]
        with CaptureQueriesContext(connection) as queries:
            assert push(tablet, *sent).count("accepted") == 6 * size
        counts.append(len(queries))
    assert counts[1] == counts[2] == 30  # the first also notes that the tablet is in use
