"""A job can end between two of a request's queries. The answer must not show it as ended with no result."""

import itertools
import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection, transaction

from inspections.core.base.models import Job
from inspections.decisions.assessments import workflows as assessing
from inspections.decisions.faults import analysis
from inspections.decisions.planning import plans
from inspections.decisions.reports import workflows as reporting
from inspections.integration.files import uploads
from inspections.integration.live.pull import sources
from tests.fixtures.accounts import api_as
from tests.fixtures.base import run_jobs


def answers(ask):
    """One for each query that reads a job, with the jobs ending just before that query."""
    for chosen in itertools.count():
        reads = itertools.count()

        def meddle(execute, sql, *rest, reads=reads, chosen=chosen):
            if f'"{Job._meta.db_table}"' in sql and next(reads) == chosen:
                run_jobs()
            return execute(sql, *rest)

        with transaction.atomic(), connection.execute_wrapper(meddle):
            answer = ask()
            transaction.set_rollback(True)
        if next(reads) <= chosen:
            return
        assert answer.status_code == 200
        yield answer


def an_import(fixture):
    file = SimpleUploadedFile("new.csv", f"line,pole\n{fixture('line').nis_id},new\n".encode())
    upload = uploads.upload(fixture("engineer"), "poles", file)
    return "engineer", upload.get_absolute_url(), "The file has no errors.", f"imports/{upload.pk}"


def a_calculation(fixture):
    assessing.calculate(fixture("engineer"), assessment := fixture("assessment"))
    path = f"assessments/{assessment.pk}"
    return "engineer", f"/{path}/calculation", "Next: decision", path


def a_report(fixture):
    report = reporting.decide(fixture("head"), fixture("submitted"), "A2")
    return "head", report.get_absolute_url(), "<iframe", f"reports/{report.pk}"


def an_analysis(fixture):
    fixture("fault")
    analysis.request(fixture("engineer"))
    return "engineer", "/faults/reality", "for the whole company", "faults/analysis"


def a_plan(fixture):
    fixture("graded_line")
    plan = plans.request(fixture("head"), [100_000])
    return "head", plan.get_absolute_url(), "Optimality gap", f"plans/{plan.pk}"


def a_pull(fixture):
    source = sources.start(fixture("admin"), fixture("source")).source
    return "admin", source.get_absolute_url(), "New: 30", f"gis/sources/{source.pk}/pulls"


each_job = pytest.mark.parametrize("start", [an_import, a_calculation, a_report, an_analysis, a_plan, a_pull])


@each_job
def test_a_page_shows_the_result_or_goes_on_following_the_job(request, client, db, start):
    role, path, result, _ = start(request.getfixturevalue)
    client.force_login(request.getfixturevalue(role))
    assert result not in client.get(path).text
    pages = [answer.text for answer in answers(lambda: client.get(path))]
    assert pages and all(result in page or "data-job=" in page for page in pages)


@each_job
def test_the_api_gives_the_result_with_a_job_that_is_done(request, db, start):
    def empty(value):
        """What has no value yet. Times and IDs differ from run to run, so the values are left out."""
        if isinstance(value, dict):
            return {key: empty(part) for key, part in value.items()}
        return [empty(part) for part in value] if isinstance(value, list) else value in (None, "")

    role, _, _, path = start(request.getfixturevalue)
    api = api_as(request.getfixturevalue(role))
    found = [answer.json() for answer in answers(lambda: api.get(f"/api/v1/{path}"))]
    run_jobs()
    finished = empty(api.get(f"/api/v1/{path}").json())
    done = [empty(body) for body in found if '"state": "done"' in json.dumps(body)]
    assert done and all(body == finished for body in done)
