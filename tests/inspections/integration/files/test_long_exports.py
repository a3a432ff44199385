import datetime

import pytest
from django.core.files.storage import default_storage
from django.utils import timezone

from inspections.core.base.models import Job
from inspections.integration.files.exports import jobs
from inspections.integration.files.models import Export
from tests.fixtures.base import run_jobs


@pytest.fixture
def office(client, engineer, line):
    client.force_login(engineer)
    return client


@pytest.mark.parametrize("kind", ["poles", "lines"])
def test_a_short_export_is_the_answer_and_a_long_one_a_job_with_the_same_file(office, monkeypatch, kind):
    asked = {"kind": kind, "format": "geojson", "crs": "25833"}
    at_once = office.post("/exchange/exports", asked).getvalue()
    assert b"25833" in at_once and not Export.objects.exists()
    monkeypatch.setattr(jobs, "LONG", 2)
    (page,) = {office.post("/exchange/exports", asked).url for _double_click in range(2)}
    assert b"<progress" in office.get(page).content and office.get(f"{page}/file").status_code == 409
    run_jobs()
    assert f"{page}/file" in office.get(page).text and page in office.get("/exchange").text
    assert office.get(f"{page}/file").getvalue() == at_once


def test_a_mistake_is_shown_at_its_field_before_any_job(office, monkeypatch):
    monkeypatch.setattr(jobs, "LONG", 0)
    answer = office.post("/exchange/exports", {"kind": "poles", "format": "kml", "line": "Ingen"})
    assert list(answer.context["export_form"].errors) == ["line"] and not Export.objects.exists()


def test_a_file_is_closed_to_one_who_has_lost_the_department(office, engineer, long_export):
    engineer.departments.clear()
    assert office.get(f"{long_export.get_absolute_url()}/file").status_code == 403


def test_a_file_is_deleted_after_a_week(office, long_export):
    for days, kept in ((6, True), (8, False)):
        Job.objects.update(finished_at=timezone.now() - datetime.timedelta(days))
        jobs.expire()
        assert default_storage.exists(long_export.file.name) == Export.objects.exists() == kept
