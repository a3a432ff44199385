import datetime
import json

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from inspections.core.base.models import AuditRecord
from inspections.field.fieldwork import attention, surveys
from inspections.field.fieldwork.components import replacements
from inspections.field.fieldwork.models import Condition, Erasure, KeptItem, Observation
from inspections.field.fieldwork.review import lists
from tests.fixtures.accounts import api_as
from tests.fixtures.fieldwork import item, make_survey, observation, pull, push, push_one_of_everything
from tests.fixtures.register import make_line


@pytest.fixture
def office(engineer):
    return api_as(engineer)


def waiting(office, kind):
    return office.get(f"/api/v1/review/{kind}").json()["results"]


def settle(office, kind, action, **given):
    ids = [entry["id"] for entry in waiting(office, kind)]
    return office.post(f"/api/v1/review/{kind}", {"ids": ids, "action": action} | given)


def test_a_disagreement_is_settled_by_an_appended_correction_that_reaches_the_tablet(
    office, disagreement, tablet
):
    (entry,), cursor = waiting(office, "disagreements"), pull(tablet)[1]
    assert [o["grade"] for o in entry["observations"]] == [2, 4]
    assert settle(office, "disagreements", "regrade", grade=3, version=entry["version"]).status_code == 204
    assert Condition.objects.values_list("grade", "disputed").get() == (3, False)
    assert sorted(Observation.objects.values_list("grade", flat=True)) == [2, 3, 3, 4]
    assert AuditRecord.objects.values_list("who", "before").get(action="regraded") == (
        "engineer",
        {"grade": 4},
    )
    assert "Engineer" in [data.get("inspector") for data in pull(tablet, cursor)[0].values()]


def test_a_grade_that_arrives_while_the_engineer_looks_is_not_overruled(
    office, disagreement, tablet, survey, pole
):
    (entry,) = waiting(office, "disagreements")
    push(tablet, observation(survey, pole, 5))
    assert settle(office, "disagreements", "regrade", grade=2, version=entry["version"]).status_code == 409
    assert Condition.objects.get().grade == 5


@pytest.mark.parametrize(("action", "grade"), [("accept", 2), ("dismiss", 4)])
def test_a_conflict_is_settled_either_way_and_stays_settled(office, tablet, survey, pole, action, grade):
    sent = observation(survey, pole, 4)
    push(tablet, sent, sent | {"grade": 2})
    settle(office, "conflicts", action)
    push(tablet, sent, sent | {"grade": 2})
    assert Condition.objects.values_list("grade", "disputed").get() == (grade, False)
    assert not waiting(office, "conflicts") and Observation.objects.get(pk=sent["id"]).grade == 4


def test_a_dismissed_item_is_kept_but_never_counts(office, tablet, survey, pole):
    surveys.close(None, survey)
    push(tablet, sent := observation(survey, pole, 5))
    settle(office, "held", "dismiss")
    assert office.post("/api/v1/review/held", {"ids": [sent["id"]], "action": "accept"}).status_code == 409
    assert (Observation.objects.get().status, Condition.objects.count()) == ("dismissed", 0)


def test_a_rejected_item_is_corrected_and_stored_as_its_inspectors(office, tablet, inspector, survey, pole):
    sent = observation(survey, pole, 44, remark="rot\0ten", position="here", observed_at="noon")
    push(tablet, sent)
    assert settle(office, "rejected", "accept").json()["field"] == "grade"
    assert settle(office, "rejected", "accept", grade=4).status_code == 204
    stored = Observation.objects.get(pk=sent["id"])
    assert (stored.remark, stored.inspector, Condition.objects.get().grade) == ("rot\ufffdten", inspector, 4)
    assert json.loads(KeptItem.objects.get().payload) == sent and not waiting(office, "rejected")


def test_no_review_reaches_into_another_department(office, tablet, survey, pole, outsider):
    theirs = make_line("Theirs", outsider.departments.get())
    push(tablet, observation(make_survey(theirs, outsider), theirs.poles.first()))
    (entry,) = waiting(office, "rejected")
    assert (entry["survey"], entry["pole"], waiting(api_as(outsider), "rejected")) == (None, None, [])
    assert settle(office, "rejected", "accept").json()["code"] == "unknown_assignment"
    assert settle(office, "rejected", "accept", assignment=survey.pk).json()["code"] == "unknown_pole"
    sent = {"ids": [entry["id"]], "action": "dismiss"}
    assert api_as(outsider).post("/api/v1/review/rejected", sent).status_code == 409
    assert settle(office, "rejected", "accept", assignment=survey.pk, pole=pole.pk).status_code == 204


def test_a_grade_far_from_its_age_is_flagged_until_it_is_confirmed(office, tablet, inspector, department):
    young = make_line("Young", department, year=2020)
    survey, pole = make_survey(young, inspector), young.poles.first()
    push(tablet, observation(survey, pole, 4), observation(survey, pole, 2, "crossarm"))
    assert [entry["message"] for entry in waiting(office, "implausible")] == ["Its age predicts grade 1."]
    settle(office, "implausible", "accept")
    push(tablet, observation(survey, pole, 1, "insulator"))
    assert not waiting(office, "implausible") and Condition.objects.get(component__kind="pole").grade == 4


@pytest.mark.parametrize("replaced", [False, True])
def test_a_grade_better_than_last_time_is_flagged_unless_replaced(
    office, tablet, inspector, survey, component, replaced
):
    push(tablet, observation(survey, component.pole, 2))
    assert not waiting(office, "implausible")
    if replaced:
        replacements.replace(None, [component.pk], datetime.date(2020, 1, 1), "forced")
    push(
        tablet,
        observation(make_survey(survey.line, inspector, date=datetime.date(2019, 1, 1)), component.pole, 4),
    )
    assert [entry["code"] for entry in waiting(office, "implausible")] == ([] if replaced else ["improved"])
    if not replaced:
        settle(office, "implausible", "regrade", grade=3)
        assert (Condition.objects.get().grade, waiting(office, "implausible")) == (3, [])


def test_reports_about_the_register_are_put_into_it(office, tablet, survey, line, pole, component):
    mistyped = item(survey, "register_report", pole, field="year", checkpoint="pole", value=1899)
    push(
        tablet,
        mistyped,
        item(
            survey,
            "register_report",
            pole,
            field="year",
            checkpoint="pole",
            value=1988,
            supersedes=mistyped["id"],
        ),
        item(survey, "register_report", pole, field="material", checkpoint="pole", value="salt"),
        item(
            survey, "register_report", pole, field="position", position={"latitude": 58.1999, "longitude": 8}
        ),
        item(survey, "unlisted_pole", position={"latitude": 58.20075, "longitude": 8.0015}),
    )
    assert settle(office, "reports", "accept").json()["field"] == "nis_id"
    assert len(waiting(office, "reports")) == 4
    assert settle(office, "reports", "accept", nis_id="New").status_code == 204
    component.refresh_from_db()
    assert (component.installed_year, component.material, component.pole.latitude) == (1988, "salt", 58.1999)
    assert [p.nis_id for p in line.poles.all()] == ["Bjørkelia-0", "Bjørkelia-1", "New", "Bjørkelia-2"]


def test_a_report_that_cannot_be_right_is_refused(office, tablet, survey, pole, component):
    about = {"field": "material", "checkpoint": "pole"}
    push(tablet, item(survey, "register_report", pole, value="copper", **about))
    assert settle(office, "reports", "accept").json()["code"] == "unknown_material"
    replacements.replace(None, [component.pk], datetime.date(2025, 1, 1), "forced")
    assert settle(office, "reports", "accept").json()["code"] == "replaced"


def test_ids_that_cannot_be_read_are_refused(office):
    for kind in lists.KINDS:
        for pk in ("x", "9" * 39, "-1"):
            action = "regrade" if kind == "disagreements" else "accept"
            assert office.post(f"/api/v1/review/{kind}", {"ids": [pk], "action": action}).status_code == 400


def test_the_page_keeps_what_was_typed_and_then_settles(client, engineer, tablet, survey, pole):
    push(tablet, observation(survey, pole, 44, remark="<b>"))
    client.force_login(engineer)
    typed = {"ids": KeptItem.objects.get().pk, "action": "accept", "grade": 4, "pole": "Nowhere"}
    text = client.post("/surveys/review/rejected", typed).text
    assert 'value="Nowhere"' in text and "not on the assignment" in text and "&lt;b&gt;" in text
    assert client.post("/surveys/review/rejected", typed | {"pole": "Bjørkelia-2"}).status_code == 302
    assert (Observation.objects.get().pole.nis_id, attention.review_count(engineer)) == ("Bjørkelia-2", 0)


def withdraw_one(tablet, survey):
    pole = survey.line.poles.first()
    clamps = observation(survey, pole, 2, "clamps")
    push(tablet, clamps, item(survey, "withdrawal", pole, supersedes=clamps["id"]))
    return Observation.objects.get(pk=clamps["id"])


@pytest.mark.slow
def test_no_lists_queries_grow_with_its_rows(client, engineer, tablet, inspector, department):
    client.force_login(engineer)
    counts = []
    for number in range(3):
        survey = push_one_of_everything(
            tablet, inspector, make_line(f"Line {number}", department, poles=3 + number)
        )
        Erasure.objects.create(entry=withdraw_one(tablet, survey))
        urls = [
            f"{start}{kind}" for kind in lists.KINDS for start in ("/surveys/review?kind=", "/api/v1/review/")
        ]
        for name in ("surveys", "findings", "tablets", f"surveys/{survey.pk}"):
            urls += [f"/{name}", f"/api/v1/{name}"]
        api_as(inspector, "tablet")
        client.get("/surveys/review")
        counts.append([])
        for url in [*urls, f"/api/v1/surveys/{survey.pk}/items"]:
            with CaptureQueriesContext(connection) as queries:
                assert client.get(url).status_code == 200
            counts[-1].append(len(queries))
    assert counts[0] == counts[2]
    assert all(rows.count() >= 3 for rows in attention.to_review(engineer).values())
