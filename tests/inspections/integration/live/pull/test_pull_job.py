from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from inspections.core.base.models import AuditRecord, Job
from inspections.grid.register.models import Line, Pole
from inspections.integration.intake.poles import upsert_poles
from inspections.integration.live.models import Source
from inspections.integration.live.pull import missing_poles, ogc, source_client, sources
from inspections.integration.live.webhooks import sender
from tests.fixtures.accounts import api_as
from tests.fixtures.base import run_jobs
from tests.fixtures.live import CREDENTIAL, Peer, feature, pull, retired


def test_lines_and_poles_come_over_several_pages_and_a_second_pull_changes_nothing(source, service):
    source.lines_collection, source.line_fields = "linjer", {"nis_id": "@id", "feeder": "AVGNAG"}
    sources.save(None, source)
    service.poles[0] = feature(0, year_built=0, exposed=" ")
    first = pull(source)
    assert first.counts == {"lines": {"created": 1}, "poles": {"created": 30}}
    assert first.notes == ["No feature has the property “AVGNAG”."]
    assert len(service.requests) == 4
    assert Line.objects.get(station="Moen").poles.get(nis_id="007").longitude == 8.00007
    assert pull(source).counts == {"lines": {"unchanged": 1}, "poles": {"unchanged": 30}}


@pytest.mark.parametrize(("code", "numbers"), [(25832, [441304.65, 6456979.56]), (4258, [58.25, 8])])
def test_the_system_that_the_source_declares_is_used(source, service, code, numbers):
    service.headers = {"Content-Crs": f"<http://www.opengis.net/def/crs/EPSG/0/{code}>"}
    service.poles = [feature(1) | {"geometry": {"type": "Point", "coordinates": numbers}}]
    pull(source)
    assert Pole.objects.values_list("longitude", "latitude").get() == pytest.approx((8, 58.25), abs=1e-6)


def test_a_passing_failure_is_tried_again(source, service):
    service.script = [None, (503, {}, {}), (429, {}, {})]
    assert pull(source).counts["poles"] == {"created": 30}


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ((500, {}, {}), "HTTP 500. It was tried 3 times."),
        ((401, {}, {}), "Check the credential"),
        ((200, b'{"features": [', {}), "not a whole GeoJSON"),
        ((200, b"[" * 9000, {}), "not a whole GeoJSON"),
        ((200, b" " * 20_000, {}), "larger than the limit"),
        ((302, {}, {"Location": "items"}), "redirects more than"),
        ((200, {"features": [], "links": [{"rel": "next", "href": "?offset=12"}]}, {}), "in a circle"),
        ("stall", "No whole answer"),
        ("trickle", "No whole answer"),
        ("trickle headers", "No whole answer"),
    ],
    ids=lambda value: value if isinstance(value, str) else "answer",
)
def test_a_pull_that_breaks_off_says_why_and_retires_nothing(pulled, service, monkeypatch, answer, cause):
    monkeypatch.setattr(source_client, "MAX_PAGE_BYTES", 10_000)
    if isinstance(answer, str):
        monkeypatch.setattr(source_client, "SECONDS", 0.3)
    service.script = [None, None, *[answer] * 10]
    service.poles.pop()
    job = pull(pulled).job
    assert job.state == "failed" and cause in job.error
    assert not retired() and not missing_poles.waiting(pulled)


def test_the_same_page_under_new_links_is_a_circle(source, service):
    links = ([{"rel": "next", "href": f"?page={n}"}] for n in range(9))
    service.script = [(200, {"features": [feature(1)], "links": each}, {}) for each in links]
    assert "in a circle" in pull(source).job.error and len(service.requests) == 2


@pytest.mark.parametrize(
    ("kind", "header", "sent"), [("basic", "Authorization", "Basic YTpi"), ("api_key", "X-API-Key", "a:b")]
)
def test_each_kind_of_credential_goes_in_its_header(source, service, kind, header, sent):
    source.authentication = kind
    sources.save(None, source, "a:b")
    pull(source)
    assert service.requests[0].headers[header] == sent


def test_a_pole_that_moves_to_another_source_comes_back(pulled, service):
    service.lines = [service.poles.pop()]
    pull(pulled)
    assert retired() == ["029"]
    sources.save(None, other := Source(**service.settings() | {"poles_collection": "north"}), CREDENTIAL)
    pull(other)
    pull(pulled)
    assert not retired()


def test_new_settings_stop_a_pull_that_began_with_the_old(source, service, monkeypatch):
    pages = ogc.pages

    def interrupted(*arguments):
        for page in pages(*arguments):
            yield page
            Source.objects.update(version=2)

    monkeypatch.setattr(ogc, "pages", interrupted)
    assert "changed during the pull" in pull(source).job.error
    assert Pole.objects.count() == service.size


def test_endless_pages_are_cut_off(source, service, monkeypatch):
    monkeypatch.setattr(source_client, "MAX_PAGES", 2)
    assert "limit of 2 pages" in pull(source).job.error


@pytest.mark.parametrize("by_redirect", [False, True])
def test_the_credential_never_goes_to_another_server(source, service, by_redirect):
    with Peer() as other:
        link = (200, {"features": [], "links": [{"rel": "next", "href": other.url}]}, {})
        service.script = [(307, {}, {"Location": other.url}) if by_redirect else link]
        assert "another host" in pull(source).job.error
        assert not other.requests


def test_a_missing_pole_is_retired_only_by_its_own_source_and_can_come_back(line, pulled, service):
    upsert_poles(None, [{"nis_id": "by hand", "line": "Åsen"}, {"nis_id": "003", "retired": True}])
    gone = service.poles.pop()
    assert pull(pulled).counts["poles"]["retired"] == 1
    assert retired() == ["003", "029"]
    service.poles.append(gone)
    pull(pulled)
    assert retired() == ["003"]


def test_a_refused_item_is_not_a_missing_one(pulled, service):
    service.poles[4] = feature(4, year_built="soon")
    service.poles[5]["geometry"]["coordinates"].reverse()
    service.poles.pop()
    assert [problem["nis_id"] for problem in pull(pulled).problems] == ["004", "005"]
    assert retired() == ["029"]


@pytest.mark.parametrize(
    ("poles", "members", "why"),
    [
        ([], {}, "empty"),
        (range(29), {"numberMatched": 30}, "counted 30 poles, but sent 29"),
        ([*range(29), 3], {}, "sent 29 different"),
        ([*range(29), None], {}, "no ID"),
    ],
)
def test_a_partial_or_empty_answer_retires_nothing(pulled, service, poles, members, why):
    service.poles, service.members = [n if n is None else feature(n) for n in poles], members
    assert why in pull(pulled).notes[-1]
    assert not retired() and not missing_poles.waiting(pulled)


def test_without_a_count_even_one_missing_pole_waits(pulled, service):
    service.members = {"numberMatched": None}
    service.poles.pop()
    assert pull(pulled).counts["poles"]["waiting"] == 1
    assert not retired()


def test_another_collection_does_not_make_the_old_one_missing(pulled, service):
    service.lines, pulled.poles_collection = service.poles[:29], "other"
    sources.save(None, pulled)
    assert pull(pulled).counts["poles"] == {"unchanged": 29}


@pytest.mark.parametrize("retire", [True, False])
def test_a_large_retirement_waits_for_a_person_who_has_seen_the_list(admin, pulled, service, retire):
    client, url = api_as(admin), f"/api/v1/gis/sources/{pulled.pk}"
    del service.poles[25:]
    pull(pulled)
    old = client.get(url).json()["missing_token"]
    service.poles[24] = feature(29)
    pull(pulled)
    assert client.post(f"{url}/missing", {"retire": retire, "token": old}).status_code == 409
    assert not retired()
    token = client.get(url).json()["missing_token"]
    listed = [pole["nis_id"] for pole in client.get(f"{url}/missing").json()["results"]]
    assert listed == ["024", "025", "026", "027", "028"]
    assert client.post(f"{url}/missing", {"retire": retire, "token": token}).status_code == 204
    assert pull(pulled).counts["poles"] == {"unchanged": 25}
    assert retired() == (listed if retire else [])


def test_the_schedule_starts_each_due_source_once(source):
    for _ in range(2):
        sources.start_due()
        run_jobs()
    assert source.pulls.get().job.queue == "bulk"
    Job.objects.update(created_at=timezone.now() - timedelta(days=1))
    Source.objects.update(enabled=False)
    sources.start_due()
    assert source.pulls.count() == 1
    Source.objects.update(enabled=True)
    sources.start_due()
    assert sources.start(None, source) == source.pulls.first() and source.pulls.count() == 2


def test_with_nothing_set_up_no_job_is_started(finding):
    sources.start_due()
    sender.start_due()
    assert not Job.objects.filter(kind__startswith="gis.").exists()


def test_the_credential_is_never_shown_and_does_not_follow_a_new_address(admin, client, service, receiver):
    api = api_as(admin)
    made = api.post("/api/v1/gis/sources", service.settings() | {"credential": CREDENTIAL})
    source = Source.objects.get()
    client.force_login(admin)
    shown = [made.content, client.get(f"{source.get_absolute_url()}/edit").content]
    assert CREDENTIAL not in str([shown, list(Source.objects.values()), list(AuditRecord.objects.values())])
    url = f"/api/v1/gis/sources/{source.pk}"
    assert api.patch(url, {"url": receiver.url}).json()["field"] == "credential"
    assert api.patch(url, {"name": "NetBas"}).status_code == 200
    assert pull(source).job.state == "done"


@pytest.mark.parametrize(
    "wrong",
    [
        {"url": "nis"},
        {"url": "http://a:b@127.0.0.1"},
        {"url": "http://[::1"},
        {"url": "http://127.0.0.1/collections/master"},
        {"pole_fields": {"colour": "FARGE"}},
        {"poles_collection": ""},
        {"url": "http://127.0.0.1/arcgis/rest/services/Nett/FeatureServer/0"},
        {"interval_minutes": 0},
        {"credential": "a\nb"},
    ],
)
def test_a_wrong_setting_is_refused_by_name(admin, service, wrong):
    answer = api_as(admin).post("/api/v1/gis/sources", service.settings() | {"credential": "x"} | wrong)
    assert (answer.status_code, answer.json()["field"]) == (400, *wrong)


def test_the_pages_take_no_more_queries_with_more_rows(admin, client, pulled, service, webhook):
    client.force_login(admin)
    urls = ["/settings/gis", pulled.get_absolute_url(), f"{pulled.get_absolute_url()}/missing"]

    def queries():
        del service.poles[-5:]
        pull(pulled)
        webhook.deliveries.create(type="ping", body="{}", error="No.")
        with CaptureQueriesContext(connection) as made:
            assert {client.get(url).status_code for url in [*urls, webhook.get_absolute_url()]} == {200}
        return len(made)

    assert queries() == queries()
