"""The office's side of fieldwork, as an engineer goes through it."""

from playwright.sync_api import expect

from inspections.field.fieldwork import attention, surveys
from inspections.field.fieldwork.models import Condition, Finding
from tests.browser.conftest import follow, go, log_in, press, shoot
from tests.fixtures.base import run_jobs
from tests.fixtures.fieldwork import (
    item,
    make_survey,
    observation,
    picture,
    push,
    push_one_of_everything,
    put_photo,
    sha256,
)


def grades():
    return dict(Condition.objects.values_list("component__pole", "grade"))


def test_an_engineer_assigns_a_line_and_settles_all_that_comes_back(
    page, live_server, engineer, inspector, tablet, line
):
    log_in(page, live_server.url, "engineer", then="/surveys")
    follow(page, "Assign a line")
    follow(page, line.name)
    page.get_by_label("Inspector", exact=True).check()
    shoot(page, "fieldwork-assign")
    press(page, "Assign")
    follow(page, "Surveys")
    follow(page, "Tablets")
    page.get_by_label("Inspector").select_option(label="Inspector")
    press(page, "Make a code")
    assert page.get_by_alt_text("QR code").evaluate("image => image.decode().then(() => image.naturalWidth)")
    shoot(page, "fieldwork-tablets")

    survey = push_one_of_everything(tablet, inspector, line)
    run_jobs()
    follow(page, "Surveys")
    shoot(page, "fieldwork-surveys")
    page.goto(live_server.url + survey.get_absolute_url())
    expect(page.get_by_text("The photo has not arrived")).to_be_visible()
    shoot(page, "fieldwork-survey")
    follow(page, "Open urgent findings: 2")
    shoot(page, "fieldwork-findings")
    follow(page, f"{line.name}-0")
    assert (
        page.get_by_alt_text("Photo").evaluate("image => image.decode().then(() => image.naturalWidth)") == 64
    )
    shoot(page, "fieldwork-finding")

    page.goto(f"{live_server.url}/surveys/review")
    for kind, field, value, buttons in [
        ("Disagreements", "The right grade", "3", ["Use this grade"]),
        ("Conflicts", None, None, ["Use the one sent later"]),
        ("Reports from the field", None, None, ["Dismiss", "Dismiss", "Noted"]),
        ("Rejected", "Grade", "4", ["Correct and store"]),
        ("Implausible grades", None, None, ["The grade is right"]),
        ("Held", None, None, ["Release the ticked"]),
    ]:
        follow(page, kind)
        shoot(page, f"fieldwork-{kind.split()[0].lower()}")
        if field:
            page.get_by_label(field, exact=True).select_option(value)
        for button in buttons:
            go(page.get_by_role("button", name=button, exact=True).first)
        expect(page.get_by_text("Nothing of this kind is waiting.")).to_be_visible()
    follow(page, "Far from the pole")
    page.get_by_label("Tick all").check()
    page.get_by_label("The right pole's NIS ID").fill(f"{line.name}-2")
    shoot(page, "fieldwork-far")
    press(page, "Move the ticked")
    for same_minute in page.get_by_role("checkbox").all():
        same_minute.uncheck()
    press(page, "Move")
    follow(page, "Open defects")
    shoot(page, "fieldwork-defects")
    assert attention.review_count(engineer) == 0

    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(live_server.url + survey.get_absolute_url())
    press(page, "Norsk")
    expect(page.get_by_text("Master besøkt")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    shoot(page, "fieldwork-survey-narrow")


def test_an_engineer_acknowledges_dangers_and_confirms_one_and_then_many_as_over(
    page, live_server, engineer, head, inspector, tablet, line, survey, settings
):
    settings.EMAIL_HOST = "127.0.0.1"  # the tests' backend keeps the mail in memory
    first, second, third = line.poles.all()
    fives = [observation(survey, pole, 5, remark="Hollow at the foot") for pole in (first, second, third)]
    push(tablet, *fives)
    surveys.close(None, closed := make_survey(line, inspector))
    push(tablet, item(closed, "defect", first, urgent=True, remark="A birch lies on the conductors"))
    run_jobs()
    push(
        tablet,
        observation(survey, first, 2, supersedes=fives[0]["id"]),
        *(
            item(survey, "withdrawal", pole, supersedes=fives[pole.sequence]["id"])
            for pole in (second, third)
        ),
    )
    log_in(page, live_server.url, "engineer", then="/")
    shoot(page, "dangers-start")
    page.goto(f"{live_server.url}/findings")
    shoot(page, "dangers-open")
    follow(page, f"{line.name}-0")
    expect(page.get_by_text("Treat the danger as real meanwhile.")).to_be_visible()
    shoot(page, "dangers-unconfirmed")
    press(page, "Acknowledge")
    page.goto(live_server.url + first.findings.get(checkpoint="pole").get_absolute_url())
    shoot(page, "dangers-may-be-over")
    press(page, "Confirm that it is over")
    expect(page.get_by_text("Engineer: The entry was corrected.")).to_be_visible()

    page.goto(f"{live_server.url}/findings")
    follow(page, "May be over (2)")
    page.get_by_label("Tick all").check()
    shoot(page, "dangers-over")
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    shoot(page, "dangers-over-narrow")
    press(page, "Confirm that the ticked are over")
    expect(page.get_by_text("Confirmed as over: 2.")).to_be_visible()
    assert Finding.objects.filter(resolved_by=engineer).count() == 3
    assert attention.open_findings(engineer).get().acknowledged_by == engineer


def test_an_engineer_moves_a_visit_to_the_wrong_pole_and_then_undoes_it(
    page, live_server, engineer, tablet, line, survey
):
    first, second, third = line.poles.all()
    put_photo(tablet, nest := picture("sienna"))
    run_jobs()

    def at(pole, minute):
        position = {"latitude": pole.latitude, "longitude": pole.longitude, "accuracy": 5}
        return {"position": position, "observed_at": f"2024-06-03T10:{minute:02}:00Z"}

    notes = {"remark": "A nest on the top", "photos": [sha256(nest)]}
    right = observation(survey, first, 2, **notes, **at(first, 0))
    legs = [{"circumference_cm": 80, "shell_mm": 28}]
    push(
        tablet,
        right,
        observation(survey, first, 4, supersedes=right["id"], **notes, **at(second, 9)),
        item(survey, "observation", first, checkpoint="wood", legs=legs, **at(second, 10)),
        item(survey, "defect", first, remark="The stay is slack", **at(second, 11)),
        item(survey, "not_inspected", third, remark="No access"),
    )
    log_in(page, live_server.url, "engineer", then="/surveys/review?kind=far")
    page.get_by_label("Tick all").check()
    page.get_by_label("The right pole's NIS ID").fill(third.nis_id)
    shoot(page, "undoing-far")
    press(page, "Move the ticked")
    expect(page.get_by_role("checkbox", name="The stay is slack")).to_be_checked()
    shoot(page, "undoing-question")
    press(page, "Move")
    assert grades() == {first.pk: 2, third.pk: 4}

    # That was the wrong pole as well.
    page.goto(live_server.url + survey.get_absolute_url())
    shoot(page, "undoing-survey")
    follow(page, f"Entries at {first.nis_id}")
    shoot(page, "undoing-entries")
    follow(page, f"Moved to {third.nis_id}")
    page.get_by_role("checkbox", name="The stay is slack").check()
    page.get_by_label("The right pole's NIS ID").fill(second.nis_id)
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    shoot(page, "undoing-entries-narrow")
    press(page, "Move the ticked")
    press(page, "Move")
    assert grades() == {first.pk: 2, second.pk: 4}
    assert third.observations.get(status="accepted").remark == "No access"
