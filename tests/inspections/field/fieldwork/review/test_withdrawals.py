"""Mistakes can be undone, by the inspector and by the office."""

import datetime
import itertools

import pytest
from django.db import transaction

from inspections.field.fieldwork import attention, surveys
from inspections.field.fieldwork.models import Condition, Finding, Observation
from inspections.integration.files.datasets import COLLECTIONS
from inspections.integration.intake.poles import upsert_poles
from tests.fixtures.accounts import api_as
from tests.fixtures.fieldwork import item, make_survey, observation, pull, push
from tests.fixtures.register import make_line


def grades():
    return dict(Condition.objects.values_list("component__pole__sequence", "grade"))


def settle(user, kind, action, *entries, **given):
    sent = {"ids": [entry["id"] for entry in entries], "action": action, **given}
    return api_as(user).post(f"/api/v1/review/{kind}", sent)


def waiting(user, kind):
    return {str(o.pk) for o in attention.to_review(user)[kind]}


def near(pole, north=0, accuracy=5):
    return {"latitude": pole.latitude + north / 111_200, "longitude": pole.longitude, "accuracy": accuracy}


@pytest.mark.slow
def test_withdrawals_take_back_what_they_name_in_any_order_and_the_last_survey_counts_again(
    tablet, inspector, survey, line, pole, engineer
):
    push(tablet, observation(make_survey(line, inspector, date=datetime.date(2019, 6, 1)), pole, 2))
    first = observation(survey, pole, 3)
    second = observation(survey, pole, 4, supersedes=first["id"])
    sent = [first, second, *(item(survey, "withdrawal", pole, supersedes=e["id"]) for e in (first, second))]
    office, exported = api_as(engineer), COLLECTIONS["grades"]
    for order in itertools.permutations(sent):
        with transaction.atomic():
            assert [push(tablet, entry) for entry in order] == 4 * [["accepted"]]
            assert grades() == {0: 2} and push(tablet, *sent) == 4 * ["duplicate"]
            assert office.get(f"/api/v1/surveys/{survey.pk}").json()["visited_count"] == 0
            assert exported.visible(None).count() == 1
            assert {("observation", entry["id"]) for entry in sent} <= pull(tablet)[0].keys()
            transaction.set_rollback(True)


def test_a_withdrawal_reaches_only_its_own_assignment_and_pole_and_spares_a_colleagues_correction(
    tablet, inspector, survey, line, pole
):
    first = observation(survey, pole, 4)
    elsewhere = [(survey, line.poles.last()), (survey, None), (make_survey(line, inspector), pole)]
    push(tablet, first, *(item(s, "withdrawal", p, supersedes=first["id"]) for s, p in elsewhere))
    assert grades() == {0: 4}
    push(
        tablet,
        *(
            sent | {"supersedes": first["id"]}
            for sent in (observation(survey, pole, 3), item(survey, "withdrawal", pole))
        ),
    )
    assert grades() == {0: 3}
    assert push(tablet, item(survey, "withdrawal", pole)) == ["rejected"]


def test_withdrawn_reports_leave_the_review(tablet, survey, pole, engineer):
    sent = [
        item(survey, "unlisted_pole", remark="One more"),
        item(survey, "not_inspected", pole, remark="Bull"),
    ]
    push(tablet, *sent)
    push(tablet, *(entry | item(survey, "withdrawal", supersedes=entry["id"]) for entry in sent))
    assert attention.review_count(engineer) == 0


def test_a_held_withdrawal_takes_effect_when_it_is_released(tablet, survey, pole, engineer):
    push(tablet, first := observation(survey, pole, 4))
    surveys.close(None, survey)
    push(tablet, sent := item(survey, "withdrawal", pole, supersedes=first["id"]))
    assert grades() == {0: 4}
    settle(engineer, "held", "accept", sent)
    assert grades() == {}


def test_an_engineer_moves_held_entries_with_their_corrections_and_both_poles_are_banned(
    tablet, inspector, survey, line, pole, engineer
):
    surveys.close(None, survey)
    first, right = observation(survey, pole, 3), line.poles.last()
    push(tablet, first, second := observation(survey, pole, 5, supersedes=first["id"], photos=["a" * 64]))
    assert settle(engineer, "held", "move", first, second, pole=right.pk).status_code == 204
    assert grades() == {2: 5} and attention.review_count(engineer) == 0
    assert Observation.objects.get(pole=right, grade=5, inspector=inspector).attachments.count() == 1
    found = Finding.objects.filter(resolved_at=None, climbing_ban=True)
    assert dict(found.values_list("pole", "suggestion")) == {pole.pk: "dismissed", right.pk: ""}
    assert push(tablet, first, second) == 2 * ["duplicate"]


def test_a_move_that_makes_no_sense_is_refused_whole(tablet, survey, line, department, engineer):
    surveys.close(None, survey)
    one, two, three = line.poles.all()
    push(tablet, *(sent := [observation(survey, one), observation(survey, two), item(survey, "finish")]))
    for entries, given, code in [
        (sent[:1], {}, "required"),
        (sent[:1], {"pole": make_line("Other", department).poles.first().pk}, "unknown_pole"),
        (sent[:1], {"pole": one.pk}, "invalid"),
        (sent[:2], {"pole": three.pk}, "invalid"),
        (sent[2:], {"pole": three.pk}, "invalid"),
    ]:
        assert settle(engineer, "held", "move", *entries, **given).json()["code"] == code
    assert len(waiting(engineer, "held")) == 3


def test_a_grade_is_flagged_when_it_is_surely_far_from_its_pole(tablet, survey, line, pole, engineer):
    far = observation(survey, pole, position=near(pole, 80))
    at_the_pole = observation(survey, pole, 3, "crossarm", position=near(pole, 45))
    push(
        tablet,
        far,
        at_the_pole,
        observation(survey, pole, 3, "crossarm", position=near(pole, 3000), supersedes=at_the_pole["id"]),
        observation(survey, pole, 3, "insulator", position=near(pole, 900, accuracy=2500)),
        item(survey, "register_report", pole, field="position", position=near(pole, 80)),
    )
    (entry,) = api_as(engineer).get("/api/v1/review/far").json()["results"]
    assert (entry["id"], entry["message"]) == (far["id"], "Given 80 m from the pole.")
    upsert_poles(None, [{"nis_id": pole.nis_id, "latitude": far["position"]["latitude"], "longitude": 8}])
    assert not waiting(engineer, "far")


def test_a_regrade_from_afar_is_flagged_but_not_the_offices(tablet, survey, pole, component, engineer):
    first = observation(survey, pole, 3, position=near(pole))
    push(tablet, first, far := observation(survey, pole, 2, position=near(pole, 117), supersedes=first["id"]))
    assert waiting(engineer, "far") == {far["id"]}
    settle(engineer, "far", "accept", far)
    api_as(engineer).post(f"/api/v1/components/{component.pk}/regrade", {"grade": 4})
    assert grades() == {0: 4} and not waiting(engineer, "far")


@pytest.mark.parametrize(("action", "expected"), [("accept", {0: 4}), ("dismiss", {}), ("move", {2: 4})])
def test_a_far_grade_is_confirmed_withdrawn_or_moved(tablet, survey, line, pole, engineer, action, expected):
    push(tablet, sent := observation(survey, pole, 4, position=near(pole, 400)))
    assert settle(engineer, "far", action, sent, pole=line.poles.last().pk).status_code == 204
    assert grades() == expected and not waiting(engineer, "far")


def test_could_not_inspect_ends_when_the_pole_is_graded(tablet, inspector, survey, line, engineer, client):
    poles = list(line.poles.all())
    bulls = [item(survey, "not_inspected", pole, remark=f"Bull {pole.sequence}") for pole in poles]
    push(tablet, observation(survey, poles[2], 3, "conductor"), *bulls)
    assert len(waiting(engineer, "reports")) == 3
    push(tablet, observation(survey, poles[0]), observation(make_survey(line, inspector), poles[1]))
    assert waiting(engineer, "reports") == {bulls[2]["id"]}
    client.force_login(engineer)
    assert (
        "Bull 0"
        not in client.get(survey.get_absolute_url()).text + client.get(poles[0].get_absolute_url()).text
    )
