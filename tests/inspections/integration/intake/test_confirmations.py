"""What a later import confirmed stays when an earlier one is withdrawn."""

import importlib

import pytest
from django.apps import apps

from inspections.core.base.models import AuditRecord
from inspections.decisions.faults.models import Fault
from inspections.field.fieldwork.models import Condition
from inspections.grid.register.models import Component, Line, Pole
from inspections.integration.intake import confirmations
from inspections.integration.intake.lines import line_digest
from inspections.integration.intake.models import Batch, Confirmation, Step
from inspections.integration.intake.poles.fields import COLUMNS, first_pole_digest, parts_digest
from inspections.integration.intake.withdrawal import preview, workflow
from tests.fixtures.accounts import api_as
from tests.fixtures.base import run_jobs
from tests.fixtures.files import left, withdraw
from tests.fixtures.live import feature, pull

POLES = "pole,line,lat,lon,year_built\n" + "\n".join(f"{n},L1,60.{n:03},10,1958" for n in range(1, 7))
GRADES = "pole,date,checkpoint,grade\n" + "\n".join(f"{n},2019-06-03,pole,3" for n in range(1, 7))
FAULTS = "source_id,date,cause\na,2020-01-05,vind\nb,2020-01-06,vind\n,2020-01-07,vind"
LINES = "line,name,loss_kwh\nL1,Åsen,5\nL2,Lia,7"


def grades():
    return list(Condition.objects.order_by("component__pole__nis_id").values_list("grade", flat=True))


def at_stake(batch, viewer=None):
    return {g["code"]: [e["name"] for e in g["examples"]] for g in preview.at_stake(batch, viewer)}


def test_the_grades_of_a_corrected_file_stay_until_it_is_withdrawn_too(put):
    put("poles", POLES)
    wrong, right = put("grades", GRADES[:-1] + "4"), put("grades", GRADES)
    assert at_stake(wrong)["grades_removed"] == ["6 Pole 4"]
    assert (withdraw(wrong).state, grades()) == ("withdrawn", [3] * 6)
    assert left(wrong) == {"confirmed": list("12345"), "corrected": ["6"]}
    assert len(at_stake(right)["grades_removed"]) == 6
    assert (left(withdraw(right)), grades()) == ({"resumed": [str(wrong.pk)]}, [])


def test_a_line_and_its_poles_stay_and_what_only_the_wrong_file_had_goes(put):
    wrong = put("poles", POLES.replace("1958", "1985", 1) + "\n7,L1,60.007,10,1958\n8,L2,60.008,10,1958")
    put("poles", POLES)
    assert (at_stake(wrong)["poles_removed"], at_stake(wrong)["lines_removed"]) == (["8", "7"], ["L2"])
    assert withdraw(wrong).state == "withdrawn"
    assert [(pole.line.nis_id, pole.nis_id) for pole in Pole.objects.all()] == [("L1", n) for n in "123456"]
    assert set(Component.objects.values_list("installed_year", "year_assumed")) == {(1958, False)}


def test_a_column_that_only_the_wrong_file_had_is_cleared_and_named_first(put):
    wrong = put("poles", "pole,line,pole_year,exposed,pole_material\n1,L1,2021,yes,salt")
    put("poles", "pole,line,pole_material\n1,L1,salt")
    assert at_stake(wrong) == {"exposure_cleared": ["1"], "poles_restored": ["1"], "confirmed": ["L1", "1"]}
    withdraw(wrong)
    values = ("installed_year", "year_assumed", "material", "pole__exposed")
    assert Component.objects.values_list(*values).get(kind="pole") == (1975, True, "salt", None)


def test_a_pole_that_a_later_file_only_adds_to_stays_whole(put):
    wrong = put("poles", POLES)
    put("poles", "pole,year_built\n1,1958")
    assert left(withdraw(wrong)) == {"listed": ["1"], "confirmed": ["L1"]}
    assert (wrong.state, Pole.objects.get().latitude) == ("partly_withdrawn", 60.001)


def test_a_wrong_replacement_is_undone_although_its_material_is_confirmed(put):
    put("poles", POLES)
    wrong = put("poles", "pole,pole_year,pole_material\n1,2019,salt")
    put("poles", "pole,pole_material\n1,salt")
    withdraw(wrong)
    parts = Component.objects.filter(pole__nis_id="1", kind="pole")
    assert parts.values_list("installed_year", "material").get() == (1958, "salt")


def test_a_withdrawn_value_does_not_come_back_when_its_correction_is_withdrawn(put):
    put("lines", LINES)
    wrong, right = put("lines", LINES.replace("5", "50")), put("lines", LINES + "\nL3,Ny,1")
    assert (withdraw(wrong).state, left(wrong)) == ("withdrawn", {})
    withdraw(right)
    assert dict(Line.objects.values_list("nis_id", "loss_kwh")) == {"L1": 5, "L2": 7}


def test_faults_stay_with_or_without_an_id(put):
    wrong = put("faults", FAULTS.replace("vind", "lyn", 1) + "\nc,2020-02-01,vind")
    right = put("faults", FAULTS)
    assert withdraw(wrong).state == "withdrawn"
    assert sorted(Fault.objects.values_list("source_id", "cause__name")) == [
        (n, "vind") for n in ("", "a", "b")
    ]
    withdraw(right)
    assert not Fault.objects.exists()


def test_a_file_that_changes_nothing_confirms_too_and_can_be_overruled(put, admin):
    put("poles", POLES)
    wrong = put("grades", GRADES)
    assert put("grades", GRADES.rpartition("\n")[0]) == wrong
    assert (withdraw(wrong).state, grades()) == ("withdrawn", [3] * 5)
    api, url = api_as(admin), f"/api/v1/batches/{wrong.pk}"
    assert [(g["code"], g["count"]) for g in api.get(url).json()["at_stake"]] == [("confirmed", 5)]
    assert api.post(f"{url}/withdraw", {"also_confirmed": True}).status_code == 202
    run_jobs()
    assert grades() == []


def test_the_same_file_twice_is_one_import(put):
    first = put("poles", POLES)
    put("poles", POLES)
    withdraw(first)
    assert not (Pole.objects.exists() or Confirmation.objects.exists())


def test_a_row_that_is_skipped_since_its_pole_has_moved_still_confirms(put):
    put("poles", POLES)
    wrong = put("grades", GRADES[:-1] + "4")
    put("poles", "pole,line\n1,L2")
    put("grades", GRADES)
    withdraw(wrong)
    assert grades() == [3] * 6


def test_a_later_request_confirms_and_so_does_a_later_pull(nis, source, service):
    wrong = pull(source).batch
    service.poles[0] = feature(0, year_built=1965)
    del service.poles[20:]
    pull(source)
    item = nis.get("/api/v1/gis/poles/025").json()
    assert nis.post("/api/v1/gis/poles", {"items": [item]}, format="json").json()["batch"] is None
    withdraw(wrong)
    assert sorted(Pole.objects.values_list("nis_id", flat=True)) == [f"{n:03}" for n in (*range(20), 25)]


def test_pulls_that_only_repeat_one_neither_hold_it_nor_pile_up(pulled, service):
    del service.poles[0]
    service.poles.append(feature(99))
    wrong = pull(pulled).batch
    pull(pulled)
    rows = Confirmation.objects.count()
    pull(pulled)
    confirmations.prune()
    assert Confirmation.objects.count() == rows
    assert (withdraw(wrong).withdrawal["removed"], left(wrong)) == (1, {})


def test_the_page_names_what_goes_and_what_stays_before_it_is_asked(put, engineer, outsider, client):
    wrong = put("poles", POLES + "\n<b>7</b>,L1,60.007,10,1958", by=engineer)
    put("poles", POLES)
    client.force_login(engineer)
    text = client.get(wrong.get_absolute_url()).text
    assert "Poles that are taken out: 1" in text and "&lt;b&gt;7&lt;/b&gt;" in text
    assert "What stays, since a later import gave it too: 7" in text
    assert at_stake(wrong, outsider) == {"poles_removed": [], "confirmed": []}
    client.post(wrong.get_absolute_url(), {"reason": "Wrong line", "also_confirmed": "on"})
    run_jobs()
    assert not Pole.objects.exists()


@pytest.mark.parametrize(
    ("kind", "text", "mistake", "model", "count"),
    [
        ("grades", GRADES, ("pole,3", "pole,4"), Condition, 6),
        ("poles", POLES.replace("L1", "L9").replace("\n", "\n9"), ("1958", "1959"), Pole, 12),
        ("lines", LINES.replace("L1", "L9"), ("Åsen", "Asen"), Line, 3),
        ("faults", FAULTS, ("vind", "lyn"), Fault, 3),
    ],
)
def test_a_corrected_file_from_before_confirmations_keeps_what_it_may_have_given(
    put, kind, text, mistake, model, count
):
    put("poles", POLES)
    wrong, right = put(kind, text.replace(*mistake, 1)), put(kind, text)
    Confirmation.objects.all().delete()
    assert at_stake(wrong).get("grades_removed") == (["1 Pole 4"] if kind == "grades" else None)
    assert (withdraw(wrong).state, model.objects.count()) == ("partly_withdrawn", count)
    assert "perhaps_confirmed" in left(wrong)
    withdraw(right)
    assert Batch.objects.get(pk=wrong.pk).state == "withdrawn" and model.objects.count() < count


def test_an_unrelated_import_from_before_confirmations_holds_nothing(put):
    wrong = put("poles", POLES)
    put("poles", "pole,line\n70,L2")
    Confirmation.objects.all().delete()
    Batch.objects.filter(pk=wrong.pk).update(name="another.csv")
    wrong.refresh_from_db()
    assert (withdraw(wrong).state, Pole.objects.count()) == ("withdrawn", 1)


def test_an_upload_from_before_confirmations_is_known_by_its_unchanged_rows(put):
    wrong = put("faults", FAULTS)
    Confirmation.objects.all().delete()
    counts = {"kind": "faults", "unchanged": 2}
    AuditRecord.objects.create(action="imported", object_type="import", object_id="7", after=counts)
    migration = importlib.import_module("inspections.integration.intake.migrations.0002_confirmation")
    migration.note_earlier_uploads(apps, None)
    assert (len(left(withdraw(wrong))["perhaps_confirmed"]), Fault.objects.count()) == (3, 3)
    workflow.begin(None, wrong, also_confirmed=True)
    workflow.carry_out(wrong)
    assert not Fault.objects.exists()


def test_the_digests_in_the_first_journals_are_still_recognised(put):
    batch = put("poles", "pole,line\n1,L1")
    pole, step = Pole.objects.get(), Step.objects.get(kind="poles")
    parts = pole.components.values_list(
        "kind", "installed_year", "year_assumed", "material", "material_assumed", "removed_on"
    )
    step.data["created"][0][1] = first_pole_digest([getattr(pole, n) for n in COLUMNS], parts_digest(parts))
    step.save()
    assert withdraw(batch).state == "withdrawn"
    assert line_digest(Line(nis_id="L1", name="L1", department_id=1), None) == 2844381950
