import datetime

from inspections.base.models import Event, Job
from inspections.fieldwork import attention, replacements, surveys
from inspections.fieldwork.findings import dangers
from inspections.fieldwork.models import Finding
from tests.fixtures.accounts import api_as
from tests.fixtures.base import run_jobs
from tests.fixtures.fieldwork import item, make_survey, observation, pull, push
from tests.fixtures.register import make_line


def test_a_grade_5_raises_one_finding_as_it_arrives(tablet, survey, pole, component, engineer, outsider):
    sent = observation(survey, pole, 5)
    push(tablet, sent, observation(survey, pole, 4, "crossarm"))
    push(
        tablet,
        sent,
        observation(survey, pole, 5),
        item(survey, "defect", pole, checkpoint="pole", urgent=True),
    )
    finding = attention.open_findings(engineer).get()
    assert (finding.component, str(finding.observation_id)) == (component, sent["id"])
    event = Event.objects.get(kind="finding.raised")
    assert (event.line_id, event.data) == (pole.line_id, {"finding": finding.pk})
    assert not attention.open_findings(outsider) and not Job.objects.exists()


def test_the_lines_engineer_gets_one_e_mail_in_their_language(
    mailbox, tablet, survey, line, pole, engineer, colleague, settings
):
    settings.STOLPE_URL, engineer.language, line.name = (
        "https://stolpe.example",
        "nb",
        "Bjørk\nBcc: x@example.com",
    )
    engineer.save()
    line.save()
    push(tablet, observation(survey, pole, 5, remark="Råte"), observation(survey, pole, 5, "clamps"))
    run_jobs()
    (message,) = mailbox
    assert (message["To"], message["Subject"]) == (engineer.email, "Akutt funn på Bjørk Bcc: x@example.com")
    link = f"https://stolpe.example/findings/{Finding.objects.get(checkpoint='pole').pk}"
    assert all(text in message.get_content() for text in ("Klatreforbud", "Råte", "Klemmer og skjøter", link))


def test_a_released_grade_5_on_a_line_without_an_engineer_goes_to_the_department(
    mailbox, tablet, inspector, department, engineer, colleague, outsider
):
    line = make_line("Nobody's", department)
    survey = make_survey(line, inspector)
    surveys.close(None, survey)
    push(tablet, sent := observation(survey, line.poles.first(), 5))
    assert not Job.objects.exists()
    api_as(engineer).post("/api/v1/review/held", {"ids": [sent["id"]], "action": "accept"})
    run_jobs()
    assert sorted(message["To"] for message in mailbox) == [colleague.email, engineer.email]


def test_a_replacement_resolves_the_finding_and_lifts_the_climbing_ban(tablet, survey, pole, component):
    push(tablet, observation(survey, pole, 5), item(survey, "defect", pole, checkpoint="pole", urgent=True))
    found, cursor = pull(tablet)
    assert found["pole", pole.pk]["climbing_ban"]
    replacements.replace(None, [component.pk], datetime.date(2024, 8, 1), "forced")
    push(tablet, observation(survey, pole, 5))
    assert Finding.objects.get().resolution == "replaced"
    assert not pull(tablet, cursor)[0]["pole", pole.pk]["climbing_ban"]


def test_a_correction_resolves_the_finding_and_one_that_came_first_prevents_it(tablet, survey, pole):
    early, late = observation(survey, pole, 5), observation(survey, pole, 5, "crossarm")
    push(tablet, early, late | {"id": observation(survey, pole)["id"], "grade": 2, "supersedes": late["id"]})
    push(tablet, late, observation(survey, pole, 2, supersedes=early["id"]))
    assert Finding.objects.values_list("checkpoint", "resolution").get() == ("pole", "corrected")


def test_an_urgent_defect_stays_until_it_is_made_safe_and_a_new_one_is_raised_anew(
    tablet, survey, pole, engineer
):
    push(tablet, item(survey, "defect", pole, remark="Sign missing"))
    assert not Finding.objects.exists()
    push(tablet, item(survey, "defect", pole, remark="Tree on the line", urgent=True))
    url = f"/api/v1/findings/{Finding.objects.get().pk}/resolve"
    office = api_as(engineer)
    assert office.post(url, {"note": "Felled"}).json()["resolution"] == "handled"
    assert office.post(url, {"note": "Again"}).status_code == 409
    assert Event.objects.get(kind="finding.resolved").data["resolution"] == "handled"
    push(tablet, item(survey, "defect", pole, remark="Paint"))
    assert office.get("/api/v1/findings?state=open").json()["count"] == 0
    push(tablet, item(survey, "defect", pole, remark="Another tree", urgent=True))
    assert attention.open_findings(engineer).get().observation.remark == "Another tree"


def test_a_later_survey_takes_back_a_grade_5_of_the_clamps(tablet, inspector, survey, line, pole):
    push(tablet, observation(survey, pole, 5, "clamps"))
    push(tablet, observation(make_survey(line, inspector, date=datetime.date(2019, 1, 1)), pole, 1, "clamps"))
    assert Finding.objects.get().resolved_at is None
    push(tablet, observation(make_survey(line, inspector, date=datetime.date(2025, 1, 1)), pole, 1, "clamps"))
    assert Finding.objects.get().resolution == "corrected"


def test_a_grade_5_cannot_be_waved_away_but_can_be_corrected(finding, engineer, client):
    response = api_as(engineer).post(f"/api/v1/findings/{finding.pk}/resolve", {"note": "Fine"})
    assert (response.status_code, response.json()["code"]) == (409, "grade_5_stands")
    client.force_login(engineer)
    assert f"/work-orders/new?finding={finding.pk}" in client.get(finding.get_absolute_url()).text
    client.post(f"/findings/{finding.pk}/settle", {"grade": 3, "remark": "A slip"})
    assert Finding.objects.get().resolution == "corrected"


def test_a_finding_follows_its_pole_to_another_line_and_ends_with_it(finding, pole, department):
    pole.line = make_line("Other", department)
    pole.save()
    dangers.follow_register()
    assert Finding.objects.values_list("line", "resolved_at").get() == (pole.line_id, None)
    pole.retired_on = datetime.date(2025, 1, 1)
    pole.save()
    dangers.follow_register()
    assert Finding.objects.get().resolution == "removed"
