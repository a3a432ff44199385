"""The ways in which real OGC services stray from the usual one."""

import time

import pytest
from django.utils import timezone

from inspections.grid.register.models import Course, Line
from inspections.integration.live.models import Source
from inspections.integration.live.pull import missing_poles, source_client, sources
from tests.fixtures.live import CREDENTIAL, feature, pull, retired


def span(number, line="Åsen", **properties):
    drawn = {"type": "LineString", "coordinates": [[8 + number / 100, 58.25], [8.01 + number / 100, 58.25]]}
    return {"type": "Feature", "properties": {"nis_id": line} | properties, "geometry": drawn}


@pytest.fixture
def lines(source, service):
    source.lines_collection, source.poles_collection, service.size = "linjer", "", 2
    sources.save(None, source)
    return source


def test_a_line_that_is_served_span_by_span_gets_every_span_once(lines, service):
    spans = [
        span(n, length_km=n + 1, station="Moen", year_built=1960 + n, factor_soil="clay") for n in range(3)
    ]
    service.lines = [spans[0], span(7, "Lia", length_km=2), spans[1], spans[2], spans[1]]
    first = pull(lines)
    assert first.counts == {"lines": {"created": 2}}
    assert first.notes == ["The spans of a line disagree on “year_built”, which was left as it was: “Åsen”."]
    line = Line.objects.get(nis_id="Åsen")
    assert (line.length_km, line.station, line.year_built, line.factors) == (
        6,
        "Moen",
        None,
        {"soil": "clay"},
    )
    assert [path[0][0] for path in Course.objects.get(line=line).drawn] == [8, 8.01, 8.02]
    assert pull(lines).counts == {"lines": {"unchanged": 2}}


def test_a_length_that_every_span_repeats_is_the_whole_lines(lines, service):
    service.lines = [span(n, length_km=1.8) for n in range(3)]
    pull(lines)
    assert Line.objects.get().length_km == 1.8


def test_some_of_the_spans_do_not_replace_all_of_them(lines, service):
    service.lines = [span(n) for n in range(3)]
    pull(lines)
    service.lines, service.members = service.lines[:2], {"numberMatched": 3}
    assert "Spans may be missing" in pull(lines).notes[0]
    assert len(Course.objects.get().drawn) == 3


@pytest.mark.parametrize("most", [500, 100, 10])
def test_a_server_that_refuses_a_high_limit_is_asked_for_less(source, service, most):
    usual = service.answer
    service.answer = lambda r: (400, {}, {}) if int(r.path.partition("limit=")[2] or 0) > most else usual(r)
    assert pull(source).counts["poles"] == {"created": 30}


@pytest.mark.parametrize(("matched", "requests"), [(30, 4), (None, 6), (31, 6)])
def test_empty_pages_that_lead_on_for_ever_end_the_collection(source, service, matched, requests):
    usual = service.answer

    def endless(request):
        link = {"rel": "next", "href": f"?offset={12 * len(service.requests)}"}
        return 200, usual(request)[1] | {"links": [link], "numberMatched": matched}, {}

    service.answer = endless
    done = pull(source)
    assert (done.job.state, done.counts["poles"], len(service.requests)) == (
        "done",
        {"created": 30},
        requests,
    )


def test_an_empty_page_in_the_middle_is_not_the_end(source, service):
    service.script = [(200, {"features": [], "links": [{"rel": "next", "href": "?offset=0"}]}, {})]
    assert pull(source).counts["poles"] == {"created": 30}


@pytest.mark.parametrize("offset", ["offset", "startindex"])
@pytest.mark.parametrize(("asked", "matched"), [(12, None), (12, 12), (1000, None), (1000, 30), (10, None)])
def test_a_full_page_with_no_next_link_is_followed_by_offset(
    source, service, monkeypatch, offset, asked, matched
):
    monkeypatch.setattr(source_client, "PAGE_SIZE", asked)
    service.offset, service.members = offset, {"links": [], "numberMatched": matched}
    assert pull(source).counts["poles"] == {"created": 30}


@pytest.mark.parametrize("refuses", [False, True])
@pytest.mark.parametrize(
    ("matched", "why"),
    [(None, "may be cut short"), (12, "may be cut short"), (30, "counted 30 poles, but sent 12")],
)
def test_a_full_page_with_no_way_on_is_not_taken_for_the_whole(
    pulled, service, monkeypatch, refuses, matched, why
):
    monkeypatch.setattr(source_client, "PAGE_SIZE", 12)
    service.offset, service.members = "cursor", {"links": [], "numberMatched": matched}
    service.script = [None, (400, {}, {}), (400, {}, {})] * refuses
    done = pull(pulled)
    assert why in done.notes[-1] and done.counts["poles"] == {"unchanged": 12}
    assert not retired() and not missing_poles.waiting(pulled)


def test_one_page_that_is_not_full_needs_no_remark(source, service):
    service.size, service.offset, service.members = 100, "cursor", {"numberMatched": None}
    done = pull(source)
    assert (done.counts["poles"], done.notes) == ({"created": 30}, [])


def test_retry_after_is_waited_out_and_does_not_use_up_the_tries(source, service, monkeypatch):
    waits = []
    monkeypatch.setattr(source_client.Client, "_sleep", lambda client, seconds: waits.append(seconds))
    service.script = [(429, {}, {"Retry-After": str(seconds)}) for seconds in (7, 30, 1, 2)]
    assert pull(source).counts["poles"] == {"created": 30} and waits == [7, 30, 1, 2]


def test_a_long_retry_after_puts_off_the_schedule(source, service):
    service.script = [(503, {}, {"Retry-After": "7200"})]
    assert "asks for a rest" in pull(source).job.error and len(service.requests) == 1
    source.pulls.all().delete()
    sources.start_due()
    assert not source.pulls.exists()
    assert Source.objects.get().resting_until.timestamp() == pytest.approx(time.time() + 7200, abs=60)
    Source.objects.update(resting_until=timezone.now())
    sources.start_due()
    assert source.pulls.exists()


@pytest.mark.parametrize("direct", [False, True])
def test_a_pull_goes_through_the_proxy_unless_it_bypasses_it(source, service, proxy, direct):
    Source.objects.update(direct=direct)
    assert pull(source).counts["poles"] == {"created": 30}
    assert len(proxy.targets) == (0 if direct else 3)


def test_an_oauth_client_gets_a_new_token_when_one_is_turned_down(source, service, receiver):
    tokens = iter(["expired", CREDENTIAL])
    receiver.answer = lambda request: (200, {"access_token": next(tokens)}, {})
    source.authentication, source.token_url = "oauth", f"{receiver.url}/token"
    sources.save(None, source, "stolpe:s&cret")
    service.poles = [feature(1)]
    assert pull(source).counts["poles"] == {"created": 1}
    assert receiver.requests[1].body.startswith(
        b"grant_type=client_credentials&client_id=stolpe&client_secret=s%26"
    )
