"""Dangers that are no grade 5 on a known checkpoint, and those at a pole that the register has retired."""

import datetime
import importlib

from django.apps import apps

from inspections.field.checklists import editing
from inspections.field.fieldwork.components import replacements
from inspections.field.fieldwork.findings import resolutions
from inspections.field.fieldwork.models import Condition, Finding, Notice
from inspections.integration.intake.poles import upsert_poles
from tests.fixtures.base import run_jobs
from tests.fixtures.fieldwork import item, make_survey, observation, pull, push


def measurement(survey, pole, shell_mm=10, **more):
    legs = [{"circumference_cm": 80, "shell_mm": shell_mm}]
    return item(survey, "observation", pole, checkpoint="wood", legs=legs, **more)


def test_a_measurement_that_suggests_a_five_tells_the_engineer(
    mailbox, client, tablet, survey, line, engineer
):
    weak, sound = line.poles.all()[:2]
    push(tablet, measurement(survey, weak), observation(survey, weak, 3), measurement(survey, sound, 25))
    run_jobs()
    finding = Finding.objects.get()
    assert (finding.pole, finding.checkpoint, finding.climbing_ban) == (weak, "pole", False)
    assert "Measured at 27 % of its strength, which suggests grade 5" in mailbox[0].get_content()
    (report,) = pull(tablet)[0]["pole", weak.pk]["findings"][0]["reports"]
    assert (report["checkpoint"], report["suggested_grade"], Condition.objects.get().grade) == ("wood", 5, 3)
    client.force_login(engineer)
    assert "27 %" in client.get(finding.get_absolute_url()).text


def test_a_measurement_and_its_grade_five_are_one_finding(tablet, survey, line, component):
    first, second = line.poles.all()[:2]
    push(tablet, measurement(survey, first), observation(survey, second, 5))
    push(tablet, observation(survey, first, 5), measurement(survey, second))
    # The ban is news, and a measurement that only bears out a 5 is not.
    assert set(Finding.objects.values_list("pole", "climbing_ban", "version")) == {
        (first.pk, True, 2),
        (second.pk, True, 1),
    }
    replacements.replace(None, [component.pk], datetime.date(2025, 1, 1), "forced")
    assert Finding.objects.get(resolved_at=None).pole == second


def test_a_measurement_is_judged_by_its_assignments_limits_and_a_correction_only_suggests(
    tablet, inspector, survey, line, pole
):
    editing.set_limits(None, 1, [95, 90, 80, 70])
    push(tablet, measurement(survey, pole, 25))
    assert not Finding.objects.exists()
    strict = make_survey(line, inspector)
    push(tablet, first := measurement(strict, pole, 25))
    push(tablet, measurement(strict, pole, 100, supersedes=first["id"]))
    assert Finding.objects.get(resolved_at=None).suggestion == "corrected"


def test_a_rejected_measurement_or_a_five_on_an_unknown_checkpoint_is_raised(tablet, survey, line):
    first, second = line.poles.all()[:2]
    refused = [
        measurement(survey, first, photos=["x"]),
        observation(survey, second, 5, "stay", remark="Loose"),
    ]
    assert push(tablet, *refused) == 2 * ["rejected"]
    assert set(Finding.objects.values_list("pole", "checkpoint", "unconfirmed", "observation__remark")) == {
        (first.pk, "pole", True, ""),
        (second.pk, "", True, "stay: 5. Loose"),
    }


def test_an_upgrade_raises_the_measurements_that_were_stored_before(
    mailbox, monkeypatch, tablet, survey, line, component
):
    replaced, weak = line.poles.all()[:2]
    with monkeypatch.context() as released:
        released.setattr(
            "inspections.field.fieldwork.findings.evidence.is_danger", lambda grade, *_: grade == 5
        )
        push(
            tablet, measurement(survey, replaced), observation(survey, replaced, 5), measurement(survey, weak)
        )
        replacements.replace(None, [component.pk], datetime.date(2025, 1, 1), "forced")
    assert not Finding.objects.filter(resolved_at=None).exists()
    migration = importlib.import_module("inspections.field.fieldwork.migrations.0006_erased_entries")
    migration.tell_tablets_and_engineers(apps, None)
    run_jobs()
    assert Finding.objects.get(resolved_at=None).pole == weak
    assert Notice.objects.filter(finding__pole=weak, sent_at__isnull=False).exists()


def test_a_retired_pole_stays_on_the_tablets_until_its_finding_ends(tablet, survey, line, engineer):
    banned, plain, standing = line.poles.all()
    push(tablet, observation(survey, banned, 5))
    cursor = pull(tablet)[1]
    upsert_poles(None, [{"nis_id": pole.nis_id, "retired": True} for pole in (banned, plain)])
    changes, cursor = pull(tablet, cursor)
    for pulled in (changes, pull(tablet)[0]):
        assert pulled["assignment", survey.pk]["poles"] == [banned.pk, standing.pk]
        assert pulled["pole", banned.pk]["retired"] and pulled["pole", banned.pk]["climbing_ban"]
        assert not pulled.get(("pole", plain.pk)) and "retired" not in pulled["pole", standing.pk]
    resolutions.confirm(engineer, {Finding.objects.get().pk: None})
    changes = pull(tablet, cursor)[0]
    assert changes["pole", banned.pk] is None and changes["assignment", survey.pk]["poles"] == [standing.pk]
