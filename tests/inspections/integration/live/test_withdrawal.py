"""The bulk API and the pull say what they change, refuse the doubtful, and can be withdrawn."""

from datetime import timedelta

import pytest
from django.utils import timezone

from inspections.core.base.errors import Refusal
from inspections.core.base.models import Job
from inspections.core.tables.recipe import Recipe
from inspections.grid.register.models import Component, Line, Pole
from inspections.integration.intake.models import Batch
from inspections.integration.live.pull import missing_poles, sources
from inspections.integration.recipes import library
from tests.fixtures.accounts import api_as
from tests.fixtures.base import run_jobs
from tests.fixtures.files import withdraw
from tests.fixtures.live import feature, pull, retired

POLE = {"nis_id": "0044001", "line": "L", "latitude": 60, "longitude": 10, "year_built": 1958}


def send(nis, *items, kind="poles", **options):
    return nis.post(f"/api/v1/gis/{kind}", {"items": items} | options, format="json").json()


def counts(changes):
    return {change["code"]: change["count"] for change in changes}


def test_a_request_says_what_it_changes_and_is_withdrawn_by_its_number(nis):
    send(nis, POLE)
    wrong = POLE | {"latitude": 60.001, "year_built": 2023}
    tried, done = send(nis, wrong, dry_run=True), send(nis, wrong)
    assert counts(tried["changes"]) == counts(done["changes"]) == {"replaced": 5, "moved": 1}
    assert (tried["batch"], send(nis, wrong)["batch"]) == (None, None)
    assert nis.post(f"/api/v1/batches/{done['batch']}/withdraw").status_code == 202
    run_jobs()
    assert set(Component.objects.values_list("installed_year", "pole__latitude")) == {(1958, 60)}


@pytest.mark.parametrize(
    ("kind", "item", "code"),
    [
        ("poles", POLE | {"nis_id": "44001"}, "twin"),
        ("poles", POLE | {"line": "M", "latitude": 60.5}, "far_move"),
        ("lines", {"nis_id": "l"}, "twin"),
    ],
)
def test_what_is_almost_surely_wrong_is_refused_unless_it_is_allowed(nis, kind, item, code):
    send(nis, POLE)
    assert send(nis, item, kind=kind)["results"][0]["code"] == code
    url = f"/api/v1/gis/{kind}/{item['nis_id']}"
    assert nis.patch(url, item, format="json").json()["code"] == code
    assert Batch.objects.count() == 1
    allowed = nis.patch(f"{url}?allow_doubtful=true", item, format="json").json()
    withdraw(Batch.objects.get(pk=allowed["batch"]))
    assert send(nis, item, kind=kind, allow_doubtful=True)["results"][0]["status"] == allowed["status"]


@pytest.mark.parametrize("change", [{"line": "M", "latitude": 60.008}, {"latitude": 60.5}, {"line": "M"}])
def test_a_move_that_may_be_meant_is_taken(nis, change):
    send(nis, POLE)
    assert send(nis, POLE | change)["results"][0]["status"] == "updated"


def test_the_feed_names_what_a_withdrawal_took_out(nis):
    batch = Batch.objects.get(pk=send(nis, POLE)["batch"])
    cursor = nis.get("/api/v1/gis/changes?cursor=now").json()["cursor"]
    withdraw(batch)
    changes = nis.get("/api/v1/gis/changes", {"cursor": cursor}).json()["changes"]
    assert [(c["line"], c["data"]["removed"]) for c in changes] == [("L", ["0044001"]), ("L", [])]
    assert not Line.objects.exists()


def test_a_pulled_twin_is_refused_and_the_pole_that_it_means_is_not_retired(pulled, service):
    service.poles[7] = feature(7, NR="7")
    record = pull(pulled)
    assert (record.counts["poles"], record.batch) == ({"unchanged": 29, "refused": 1}, None)
    assert "“007”" in record.problems[0]["message"] and not retired()
    pulled.allow_doubtful = True
    sources.save(None, pulled)
    assert pull(pulled).counts["poles"] == {"unchanged": 29, "created": 1, "retired": 1}


def test_a_withdrawn_pull_is_undone_whole_and_the_schedule_waits_for_a_person(client, admin, pulled, service):
    service.poles = [feature(0, year_built=1965), *service.poles[2:], feature(99)]
    record = pull(pulled)
    assert counts(record.changes) == {"year_changed": 5, "retired": 1}
    client.force_login(admin)
    assert record.batch.get_absolute_url() in client.get(pulled.get_absolute_url()).text
    assert withdraw(record.batch).state == "withdrawn"
    assert (Pole.objects.count(), retired()) == (30, [])
    assert set(Component.objects.values_list("installed_year", flat=True)) == {1970}

    def pulls_when_due():
        Job.objects.update(created_at=timezone.now() - timedelta(2))
        sources.start_due()
        return pulled.pulls.count()

    assert pulls_when_due() == 2 and "the schedule waits" in client.get(pulled.get_absolute_url()).text
    pull(pulled)
    Batch.objects.filter(pk=record.batch.pk).update(withdrawn_at=timezone.now() - timedelta(3))
    assert pulls_when_due() == 4


def test_a_pull_that_broke_off_can_be_withdrawn_too(source, service):
    service.script = [None, *[(500, {}, {})] * 3]
    record = pull(source)
    assert (record.job.state, Pole.objects.count()) == ("failed", 12)
    withdraw(record.batch)
    assert not Pole.objects.exists()


def test_an_admins_retirement_of_missing_poles_can_be_withdrawn(admin, pulled, service):
    del service.poles[10:]
    pull(pulled)
    missing_poles.decide(admin, pulled, True, missing_poles.token(pulled))
    assert len(retired()) == 20
    withdraw(Batch.objects.first())
    assert not retired()


def test_a_files_recipe_serves_the_pull(admin, source, service):
    recipe = Recipe(
        mapping={"pole": "MAST", "material": "MAT", "east": "X"},
        fixed={"line": "Nordlia"},
        per_line=True,
        only={"TYPE": ["Mast"]},
        codes={"material": {"2": "concrete"}},
        sheet="Master",
    )
    saved = library.save_as(None, "Uttrekk", "poles", recipe)
    library.save_as(None, "Linjer", "lines", Recipe())
    url, api = f"/api/v1/gis/sources/{source.pk}", api_as(admin)
    assert api.patch(url, {"poles_recipe": "Linjer"}, format="json").status_code == 400
    assert api.patch(url, {"poles_recipe": "Uttrekk", "pole_fields": {}}, format="json").status_code == 200
    service.poles = [feature(1, MAST=1, TYPE="Mast", MAT=2), feature(2, MAST=2, TYPE="Skap")]
    record = pull(source)
    assert record.counts["poles"] == {"created": 1, "skipped": 1}
    assert record.notes == ["A pull has no use for this in the recipe: east, sheet."]
    assert Component.objects.values_list("pole__nis_id", "material").get(kind="pole") == (
        "Nordlia-1",
        "concrete",
    )
    with pytest.raises(Refusal, match="is used by “NIS”"):
        library.delete(None, saved)


def test_a_pull_takes_its_recipes_department_and_remarks_on_what_safety_rests_on(source, service):
    source.poles_recipe = library.save_as(None, "Master", "poles", Recipe(department="Vest"))
    sources.save(None, source)
    service.poles = [feature(1, LINJE="New", exposed=True)]
    pull(source)
    assert Line.objects.get(nis_id="New").department.name == "Vest"
    service.poles = [feature(1, LINJE="New", exposed=False)]
    assert pull(source).notes == [
        "Check this, since safety rests on it. Poles where “People pass beneath” is cleared: 001."
    ]
