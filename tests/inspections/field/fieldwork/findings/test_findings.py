import datetime

from inspections.core.base.models import Event, Job
from inspections.field.fieldwork import attention
from inspections.field.fieldwork.components import replacements
from inspections.field.fieldwork.models import Finding
from tests.fixtures.accounts import api_as
from tests.fixtures.fieldwork import item, observation, pull, push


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


def test_a_replacement_resolves_the_finding_and_lifts_the_climbing_ban(tablet, survey, pole, component):
    push(tablet, observation(survey, pole, 5), item(survey, "defect", pole, checkpoint="pole", urgent=True))
    found, cursor = pull(tablet)
    assert found["pole", pole.pk]["climbing_ban"]
    replacements.replace(None, [component.pk], datetime.date(2024, 8, 1), "forced")
    assert Finding.objects.get().resolution == "replaced"
    assert not pull(tablet, cursor)[0]["pole", pole.pk]["climbing_ban"]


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


def test_a_grade_5_cannot_be_waved_away_but_can_be_corrected(finding, engineer, client):
    response = api_as(engineer).post(f"/api/v1/findings/{finding.pk}/resolve", {"note": "Fine"})
    assert (response.status_code, response.json()["code"]) == (409, "grade_5_stands")
    client.force_login(engineer)
    assert f"/work-orders/new?finding={finding.pk}" in client.get(finding.get_absolute_url()).text
    client.post(f"/findings/{finding.pk}/settle", {"grade": 3, "remark": "A slip"})
    assert Finding.objects.get().resolution == "corrected"
