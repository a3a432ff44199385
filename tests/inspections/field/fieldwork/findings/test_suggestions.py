"""What speaks against a report of danger ends nothing. It is put to an engineer."""

import datetime

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from inspections.core.accounts import credentials
from inspections.core.base.models import AuditRecord, Event
from inspections.field.fieldwork import attention, surveys
from inspections.field.fieldwork.components import replacements
from inspections.field.fieldwork.models import Condition, Finding
from inspections.field.work import completing, ordering, sites
from inspections.grid.register.models import Component, Pole
from inspections.integration.files import uploads
from inspections.integration.files.datasets import COLLECTIONS
from inspections.integration.intake.poles import upsert_poles
from tests.fixtures.accounts import api_as
from tests.fixtures.base import run_jobs
from tests.fixtures.fieldwork import item, make_survey, observation, pull, push
from tests.fixtures.register import make_line


def state():
    """Of the one open finding: its suggestion, and whether it bans climbing."""
    return Finding.objects.filter(resolved_at=None).values_list("suggestion", "climbing_ban").get()


def confirm(user, *findings):
    return api_as(user).post(
        "/api/v1/findings/confirm", {"findings": [{"id": f.pk, "version": f.version} for f in findings]}
    )


def nis(pole, **values):
    return upsert_poles(None, [{"nis_id": pole.nis_id, **values}])[0]


def at(day):
    return {"observed_at": f"{day}T10:00:00+02:00"}


@pytest.fixture
def five(tablet, survey, pole):
    push(tablet, sent := observation(survey, pole, 5))
    return sent


def test_the_previous_poles_grades_leave_the_ban_everywhere_until_an_engineer_confirms(
    five, tablet, inspector, line, pole, engineer, client
):
    later = make_survey(line, inspector, date=datetime.date(2025, 6, 1))
    order = ordering.order_for_finding(engineer, Finding.objects.get(), kinds=["crossarm"])
    held, cursor = pull(tablet)
    client.force_login(engineer)

    def banned():
        nonlocal cursor
        changes, cursor = pull(tablet, cursor)
        held.update(changes)
        return {
            held["pole", pole.pk]["climbing_ban"],
            "Climbing ban" in client.get(pole.get_absolute_url()).text,
            pole in sites.climbing_bans(order),
            client.get("/api/v1/findings").json()["results"][0]["climbing_ban"],
            bool(client.get("/ogc/collections/poles/items?climbing_ban=true").json()["features"]),
            next(COLLECTIONS["poles"].load([pole.pk])).properties["climbing_ban"],
            next(COLLECTIONS["findings"].load([Finding.objects.get().pk])).properties["climbing_ban"],
        }

    push(tablet, observation(later, pole, 2, **at("2025-06-02")))
    assert (Condition.objects.get().grade, state(), banned()) == (2, ("outranked", True), {True})
    assert confirm(engineer, Finding.objects.get()).status_code == 204
    assert banned() == {False}
    assert Finding.objects.values_list("resolution", "resolved_by").get() == ("corrected", engineer.pk)
    assert AuditRecord.objects.get(action="resolved").who == "engineer"
    assert Event.objects.get(kind="finding.resolved").data["resolution"] == "corrected"


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("how", ["corrected", "withdrawn"])
def test_an_inspectors_own_second_thought_is_a_suggestion_whichever_comes_first(
    tablet, survey, pole, how, order
):
    first = observation(survey, pole, 5)
    second = observation(survey, pole, 2) if how == "corrected" else item(survey, "withdrawal", pole)
    for sent in [first, second | {"supersedes": first["id"]}][::order]:
        push(tablet, sent)
    assert state() == (how, True)


def test_a_file_of_grade_1s_says_so_in_its_preview(tablet, survey, line, engineer, client):
    push(tablet, *(observation(survey, pole, 5) for pole in line.poles.all()))
    rows = "".join(f"{pole.nis_id},2024-09-01,pole,1\n" for pole in line.poles.all())
    file = SimpleUploadedFile("grades.csv", f"pole,date,checkpoint,grade\n{rows}".encode())
    uploaded = uploads.upload(engineer, "grades", file)
    run_jobs()
    client.force_login(engineer)
    assert "A better grade ends no urgent finding" in client.get(uploaded.get_absolute_url()).text


def test_imported_grades_raise_and_suggest_and_are_confirmed_all_at_once(load, line, engineer):
    def file(day, grade):
        return "pole,date,checkpoint,grade\n" + "".join(
            f"{p.nis_id},{day},pole,{grade}\n" for p in line.poles.all()
        )

    (note,) = load("grades", file("2019-06-01", 5)).notes
    assert "raises an urgent finding" in note["message"] and note["rows"] == [2, 3, 4]
    assert load("grades", file("2019-06-01", 5)).notes == []
    assert load("grades", file("2024-06-01", 1)).notes[0]["count"] == 3
    office = api_as(engineer)
    assert [
        office.get(f"/api/v1/findings?state=open&seems_over={v}").json()["count"] for v in ("true", "false")
    ] == [3, 0]
    confirm(engineer, *Finding.objects.all())
    load("grades", file("2019-06-01", 5))
    assert not attention.open_findings(engineer)


def test_a_new_year_in_a_pole_file_says_so_and_ends_nothing(five, load, pole):
    (note,) = load("poles", f"pole,year\n{pole.nis_id},2025\n").notes
    assert "stays open until an engineer confirms" in note["message"]
    assert state() == ("replaced", True)


@pytest.mark.parametrize(
    ("heading", "year"),
    [("Tenant,Start Date", 1960), ("Tenant,start_date", 1960), ("osm_id,start_date", 2023)],
)
def test_only_openstreetmaps_start_date_is_a_build_year(five, load, pole, heading, year):
    load("poles", f"Pole ID,{heading}\n{pole.nis_id},Fiberlaget,2023-03-14\n")
    assert Component.objects.standing().get(pole=pole, kind="pole").installed_year == year
    assert state() == ("", True)


def test_a_5_given_today_on_an_old_assignment_stands_against_septembers_3(
    tablet, inspector, line, pole, engineer
):
    may, september = (make_survey(line, inspector, date=datetime.date(2024, month, 1)) for month in (5, 9))
    push(tablet, observation(september, pole, 3, **at("2024-09-02")))
    push(tablet, observation(may, pole, 5, **at("2024-10-15")))
    assert (Condition.objects.get().grade, state()) == (3, ("", True))
    office = api_as(engineer)
    office.post(f"/api/v1/components/{Condition.objects.get().pk}/regrade", {"grade": 2})
    assert confirm(engineer, Finding.objects.get()).json()["code"] == "danger_stands"
    assert (
        office.post(f"/api/v1/findings/{Finding.objects.get().pk}/resolve", {"note": "Stayed"}).status_code
        == 200
    )


@pytest.mark.parametrize("clock", ["1970-01-01", "2099-01-01"])
def test_a_wrong_clock_suggests_nothing(tablet, inspector, survey, line, pole, clock):
    push(
        tablet,
        observation(
            make_survey(line, inspector, date=datetime.date(2024, 9, 1)), pole, 3, **at("2024-09-02")
        ),
    )
    push(tablet, observation(survey, pole, 5, **at(clock)))
    assert state() == ("", True)


@pytest.mark.parametrize(("seen", "suggestion"), [("2024-06-03", "replaced"), ("2025-08-01", "")])
def test_a_5_on_what_the_nis_says_is_replaced_raises_a_finding(
    tablet, survey, pole, engineer, seen, suggestion
):
    nis(pole, pole_year=2025)
    push(tablet, observation(survey, pole, 5, **at(seen)))
    assert state() == (suggestion, True)
    ordered = ordering.order_for_finding(engineer, Finding.objects.get()).components.get()
    assert (ordered.kind, ordered.installed_year) == ("pole", 2025)


@pytest.mark.parametrize(
    ("said", "taken_back", "resolution"),
    [
        ({"retired": True}, {"retired": False}, "removed"),
        ({"pole_year": 2025}, {"pole_year": 1960}, "replaced"),
    ],
)
@pytest.mark.parametrize("checkpoint", ["pole", "defect"])
def test_a_danger_comes_back_when_what_was_confirmed_proves_untrue(
    tablet, survey, pole, engineer, said, taken_back, resolution, checkpoint
):
    defect = item(survey, "defect", pole, checkpoint="pole", urgent=True)
    push(tablet, observation(survey, pole, 5) if checkpoint == "pole" else defect)
    nis(pole, **said)
    confirm(engineer, attention.open_findings(engineer).get())
    assert Finding.objects.get().resolution == resolution
    nis(pole, **taken_back)
    assert state() == ("", checkpoint == "pole")


def test_a_finding_follows_its_pole_to_another_line(five, pole, department):
    other = make_line("Other", department)
    nis(pole, line="Other")
    assert (Finding.objects.get().line, state()) == (other, ("", True))


def test_a_held_report_is_unconfirmed_and_dismissing_it_with_the_rest_ends_nothing(
    tablet, survey, pole, engineer
):
    credentials.revoke(None, tablet.credential)
    sent = item(survey, "defect", pole, urgent=True)
    assert push(tablet, sent) == ["held"]
    assert Finding.objects.get().unconfirmed and state() == ("", False)
    api_as(engineer).post("/api/v1/review/held", {"ids": [sent["id"]], "action": "dismiss"})
    assert state() == ("dismissed", False)


def test_a_revoked_tablet_cannot_even_suggest_that_a_danger_is_over(five, tablet, survey, pole):
    credentials.revoke(None, tablet.credential)
    push(
        tablet,
        observation(survey, pole, 1, supersedes=five["id"]),
        item(survey, "withdrawal", pole, supersedes=five["id"]),
    )
    assert state() == ("", True) and Condition.objects.get().grade == 5


def test_a_held_5_that_was_resolved_is_raised_again_when_it_comes_to_count(tablet, survey, pole, engineer):
    surveys.close(None, survey)
    push(tablet, sent := observation(survey, pole, 5))
    office = api_as(engineer)
    office.post(f"/api/v1/findings/{Finding.objects.get().pk}/resolve", {"note": "No"})
    office.post("/api/v1/review/held", {"ids": [sent["id"]], "action": "accept"})
    assert state() == ("", True) and Finding.objects.count() == 2


@pytest.mark.parametrize(
    ("wrong", "banned"),
    [
        ({"remark": "Rot\0"}, True),
        ({"grade": "5", "observed_at": "yesterday", "photos": 3}, True),
        ({"checkpoint": ["pole"]}, False),
        ({"type": "defect", "grade": None, "urgent": "yes"}, False),
    ],
)
def test_a_rejected_report_raises_one_unconfirmed_finding(tablet, survey, pole, engineer, wrong, banned):
    sent, office = observation(survey, pole, 5) | wrong, api_as(engineer)
    assert push(tablet, sent) + push(tablet, sent) == ["rejected", "rejected"]
    assert state() == ("", banned) and Finding.objects.get().reports.count() == 1
    assert Finding.objects.get().unconfirmed and not Condition.objects.exists()
    assert attention.review_count(engineer) == 1
    assert office.get(f"/api/v1/surveys/{survey.pk}/items").json()["count"] == 0
    (entry,) = office.get("/api/v1/review/rejected").json()["results"]
    office.post("/api/v1/review/rejected", {"ids": [entry["id"]], "action": "dismiss"})
    assert state() == ("dismissed", banned)


def test_a_5_under_a_used_id_raises_a_finding_that_storing_it_confirms(tablet, survey, pole, engineer):
    sent, office = observation(survey, pole, 3), api_as(engineer)
    assert push(tablet, sent, sent | {"grade": 5}) == ["accepted", "conflict"]
    assert state() == ("", True) and Condition.objects.get().grade == 3
    (entry,) = office.get("/api/v1/review/conflicts").json()["results"]
    office.post("/api/v1/review/conflicts", {"ids": [entry["id"]], "action": "accept"})
    assert Finding.objects.values_list("unconfirmed", "suggestion", "version").get() == (False, "", 1)


def test_a_report_that_arrives_while_the_engineer_looks_is_not_ended_unseen(
    tablet, survey, pole, engineer, client
):
    push(tablet, item(survey, "defect", pole, urgent=True, remark="A tree"))
    seen = Finding.objects.get()
    push(tablet, item(survey, "defect", pole, urgent=True, remark="A broken stay"))
    client.force_login(engineer)
    page = client.post(f"/findings/{seen.pk}/settle", {"note": "Felled", "version": seen.version}).text
    assert (
        "A new report has arrived" in page and "A broken stay" in page and 'name="version" value="2"' in page
    )
    assert confirm(engineer, seen).json()["code"] == "changed_meanwhile"
    assert state() == ("", False)


def test_many_are_confirmed_all_or_none_and_only_by_their_own_department(
    tablet, survey, line, engineer, outsider
):
    fives = [observation(survey, pole, 5) for pole in line.poles.all()]
    push(tablet, *fives, *(sent | item(survey, "withdrawal", supersedes=sent["id"]) for sent in fives[:2]))
    *over, stands = Finding.objects.order_by("pole")
    assert confirm(outsider, *over).status_code == 400
    assert confirm(engineer, *over, stands).status_code == 409
    assert attention.open_findings(engineer).count() == 3
    assert confirm(engineer, *over).status_code == 204
    assert confirm(engineer, *over).json()["code"] == "already_settled"
    assert attention.open_findings(engineer).get() == stands


def test_those_that_may_be_over_never_crowd_a_standing_danger_off_the_start_page(
    five, tablet, inspector, department, pole, engineer, client
):
    line = make_line("Old", department, poles=8)
    survey = make_survey(line, inspector)
    push(tablet, *(observation(survey, p, 5) for p in line.poles.all()))
    upsert_poles(None, [{"nis_id": p.nis_id, "retired": True} for p in Pole.objects.filter(line=line)])
    client.force_login(engineer)
    assert pole.nis_id in client.get("/").text


def test_work_ends_what_was_seen_before_it_and_nothing_seen_after(
    five, tablet, survey, pole, component, engineer
):
    push(tablet, observation(survey, pole, 5, "crossarm", **at("2024-10-01")))
    both = pole.components.filter(kind__in=["pole", "crossarm"]).values_list("pk", flat=True)
    replacements.replace(engineer, list(both), datetime.date(2024, 8, 1), "forced")
    ended = Finding.objects.get(checkpoint="pole")
    assert (ended.resolution, ended.resolved_by, state()) == ("replaced", engineer, ("", False))


def test_a_5_that_is_sent_after_the_work_still_reaches_a_person(tablet, survey, pole, component):
    replacements.replace(None, [component.pk], datetime.date(2024, 8, 1), "forced")
    push(tablet, observation(survey, pole, 5))
    assert state() == ("replaced", True)


def test_an_order_ends_no_defect_that_its_crew_was_never_told_of(tablet, survey, pole, engineer):
    push(tablet, item(survey, "defect", pole, urgent=True, remark="A tree"))
    order = ordering.order_for_finding(engineer, Finding.objects.get())
    push(tablet, item(survey, "defect", pole, urgent=True, remark="A broken stay"))
    completing.complete(engineer, order, timezone.localdate())
    assert state() == ("", False)
