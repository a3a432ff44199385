import datetime

import pytest
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile

from inspections.core.base import jobs
from inspections.core.tables import problems
from inspections.grid.register.models import Line, Pole
from inspections.integration.files import importing, uploads
from inspections.integration.files.models import Import
from tests.fixtures.accounts import api_as, api_with_scopes
from tests.fixtures.base import run_jobs


def send(api, text, kind="poles", **options):
    file = SimpleUploadedFile("master.csv", text.encode())
    return api.post("/api/v1/imports", {"kind": kind, "file": file, **options}, format="multipart")


def test_a_file_is_checked_mapped_previewed_and_imported_through_the_api(db):
    api = api_with_scopes("gis:write")
    sent = send(api, "Linje;Nr\nA;007")
    url = f"/api/v1/imports/{sent.json()['id']}"
    run_jobs()
    checked = api.get(url).json()
    assert (checked["state"], checked["problems"][0]["column"]) == ("invalid", "pole")
    assert api.post(f"{url}/apply").status_code == 409
    api.patch(url, {"mapping": {"pole": "Nr"}, "department": "Vest"})
    run_jobs()
    assert (api.get(url).json()["outcome"]["created"], Line.objects.count()) == (1, 0)
    assert [api.post(f"{url}/apply").status_code for _ in range(2)] == [202, 409]
    run_jobs()
    assert (api.get(url).json()["state"], api.get(url).json()["outcome"]["created"]) == ("done", 1)
    assert Pole.objects.get().line.department.name == "Vest"


@pytest.mark.parametrize(
    "options", [{"crs": "x"}, {"department": "North"}, {"mapping": "[1]"}, {"mapping": "{"}, {"kind": "cats"}]
)
def test_a_bad_option_is_refused_by_name(engineer, options):
    answer = send(api_as(engineer), "line,pole", **options)
    assert (answer.status_code, answer.json()["field"], Import.objects.count()) == (400, *options, 0)


def test_a_gis_key_cannot_give_grades_and_nobody_can_pass_the_size_limit(engineer, monkeypatch):
    assert send(api_with_scopes("gis:write"), "pole,grade", "grades").status_code == 403
    monkeypatch.setattr(problems, "MAX_BYTES", 5)
    assert send(api_as(engineer), "line,pole").status_code == 413


def test_an_import_that_is_cut_off_goes_on_from_its_last_chunk(engineer, monkeypatch):
    send(api_as(engineer), "line,pole\n" + "".join(f"A,{i}\n" for i in range(1200)))
    run_jobs()
    uploads.apply(engineer, upload := Import.objects.get())
    store, sizes = importing.store, []

    def failing_once(chunk, *arguments):
        store(chunk, *arguments)
        sizes.append(len(chunk.rows))
        if len(sizes) == 2:
            raise RuntimeError("cut off")

    monkeypatch.setattr(importing, "store", failing_once)
    run_jobs(allow_failures=True)
    assert Pole.objects.count() == 1000
    jobs.retry(engineer, upload.job)
    run_jobs()
    upload.refresh_from_db()
    assert (sizes, upload.outcome.created, Pole.objects.count()) == ([1000, 200, 200], 1200, 1200)


def test_a_line_that_left_the_department_after_the_check_is_not_written_to(upload, engineer, line, outsider):
    Line.objects.update(department=outsider.departments.get())
    uploads.apply(engineer, upload)
    run_jobs()
    upload.refresh_from_db()
    assert (upload.outcome.refused, line.poles.count()) == (1, 3)


def test_only_its_owner_sees_an_upload_and_its_file_expires(upload, colleague, engineer):
    assert api_as(colleague).get(f"/api/v1/imports/{upload.pk}").status_code == 404
    uploads.expire()
    assert default_storage.exists(upload.file.name)
    Import.objects.update(created_at=upload.created_at - datetime.timedelta(31))
    uploads.expire()
    assert not default_storage.exists(upload.file.name)
    assert api_as(engineer).post(f"/api/v1/imports/{upload.pk}/apply").json()["code"] == "expired"


def test_the_list_of_uploads_takes_the_same_queries_however_long(
    upload, client, django_assert_max_num_queries
):
    Import.objects.bulk_create(
        Import(kind="poles", name="f", created_by=upload.created_by) for _ in range(30)
    )
    client.force_login(upload.created_by)
    with django_assert_max_num_queries(8):
        assert client.get("/exchange").status_code == 200
