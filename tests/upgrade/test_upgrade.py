"""An installation of each release, upgraded in place: on PostgreSQL where DATABASE_URL names one."""

import hashlib
import html
import json
import re
import shutil
from collections import Counter
from urllib.parse import urldefrag, urljoin

import pytest

from inspections.core.pdf.signatures import roots
from inspections.core.pdf.signatures.verification import verify
from tests.stack import Stack, http, wait_until
from tests.upgrade import released


@pytest.fixture(scope="module", params=released.RELEASES)
def upgraded(request, tmp_path_factory):
    with Stack(tmp_path_factory.mktemp("upgrade")) as stack:
        stack.facts = released.unpack(stack, request.param)
        shutil.copy(stack.home / "ca.pem", stack.home / "auditors.pem")
        # The first release's broker kept a file, which a power cut could damage.
        kept = stack.home / "broker" / "appendonlydir"
        kept.mkdir(parents=True)
        for file in (kept / "appendonly.aof.manifest", kept.parent / "dump.rdb"):
            file.write_bytes(b"damaged")
        stack.server, stack.url = stack.serve()
        yield stack


def call(stack, who, path, body=None, **parameters):
    client = http(stack.facts["keys"].get(who) or stack.facts[who])
    method = "GET" if body is None else "POST"
    response = client.request(method, f"{stack.url}/api/v1/{path}", json=body, params=parameters)
    assert response.ok, response.text
    return response.json() if "json" in response.headers["Content-Type"] else response.content


def finish(stack, job):
    wait_until(lambda: call(stack, "admin", f"jobs/{job}")["state"] in ("done", "failed"), f"job {job}")
    assert call(stack, "admin", f"jobs/{job}")["error"] == ""


def test_its_queued_job_runs_and_its_readers_catch_up(upgraded):
    finish(upgraded, upgraded.facts["job"])
    assert call(upgraded, "engineer", f"assessments/{upgraded.facts['draft']}")["calculation"]["result"]
    admin, wanted = http(upgraded.facts["keys"]["admin"]), r"event_age_seconds 0.0\n"
    wait_until(lambda: re.search(wanted, admin.get(f"{upgraded.url}/metrics").text), "every consumer")
    assert "stolpe_failed_jobs 0.0" in admin.get(f"{upgraded.url}/metrics").text


def test_its_signed_reports_verify_and_give_the_same_result_today(upgraded, tmp_path):
    reports = call(upgraded, "head", "reports")["results"]
    assert [report["state"] for report in reports] == ["signed"] * 2
    for report in reports:
        (tmp_path / "report.pdf").write_bytes(pdf := call(upgraded, "head", f"reports/{report['id']}/pdf"))
        assert verify(pdf, roots.read((upgraded.home / "auditors.pem").read_bytes(), "")).valid
        verdict = json.loads(upgraded.run("verify", tmp_path / "report.pdf", "--json").stdout)
        assert (verdict["valid"], verdict["recalculation"]["agrees"]) == (True, True)


def test_its_tablet_and_its_gis_go_on_from_where_they_were(upgraded):
    facts, photo = upgraded.facts, upgraded.facts["item"]["photos"][0]
    assert call(upgraded, "device_token", "sync/pull", cursor=facts["cursor"])["reset"] is False
    (result,) = call(upgraded, "device_token", "sync/push", {"items": [facts["item"]]})["results"]
    assert result["status"] == "duplicate"
    assert hashlib.sha256(call(upgraded, "engineer", f"photos/{photo}")).hexdigest() == photo
    assert call(upgraded, "api_key", "gis/changes", cursor=facts["feed"]["cursor"])["reset"] is False
    before = facts["feed"]["changes"]
    assert before and call(upgraded, "api_key", "gis/changes")["changes"][: len(before)] == before


@pytest.mark.parametrize("role", ["engineer", "admin"])
def test_every_page_that_can_be_reached_opens(upgraded, role):
    """Two of each kind of address, and for the admin only the settings."""
    browser, start = http(), upgraded.url + ("/settings" if role == "admin" else "/")
    token = browser.get(f"{upgraded.url}/login").cookies["csrftoken"]
    browser.post(f"{upgraded.url}/login", upgraded.facts["logins"][role] | {"csrfmiddlewaretoken": token})
    waiting, seen, kinds = [start], {start}, Counter()
    while waiting:
        page = browser.get(address := waiting.pop(0))
        assert (address, page.status_code, "/login" in page.url) == (address, 200, False)
        for link in re.findall(
            r'<a [^>]*href="([^"]+)"', page.text if "html" in page.headers["Content-Type"] else ""
        ):
            link = urldefrag(urljoin(page.url, html.unescape(link))).url
            kind = re.sub(r"\?.*|[0-9a-f-]{32,}|\d+", "", link.removeprefix(upgraded.url))
            if link.startswith(start) and link not in seen and kinds[kind] < 2:
                waiting.append(link)
                seen.add(link)
                kinds[kind] += 1
    wanted = {"/network/plans/", "/reports/", "/assessments/", "/work-orders/", "/lines/", "/poles/"}
    assert ({"/settings/users/"} if role == "admin" else wanted) <= kinds.keys()


def test_its_open_assessment_is_finished_and_signed_with_the_heads_old_key(upgraded):
    path = f"assessments/{upgraded.facts['draft']}"
    finish(upgraded, call(upgraded, "engineer", f"{path}/calculate", {})["job"]["id"])
    result = call(upgraded, "engineer", f"{path}/submit", {})["calculation"]["result"]
    report = call(
        upgraded, "head", f"{path}/decide", {"alternative": result["recommendation"]["alternative"]}
    )
    finish(upgraded, report["job"]["id"])
    path, passphrase = f"reports/{report['id']}", upgraded.facts["logins"]["head"]["passphrase"]
    shown = hashlib.sha256(call(upgraded, "head", f"{path}/pdf")).hexdigest()
    call(upgraded, "head", f"{path}/sign", {"sha256": shown, "passphrase": passphrase})
    auditors = roots.read((upgraded.home / "auditors.pem").read_bytes(), "")
    assert verify(call(upgraded, "head", f"{path}/pdf"), auditors).valid
    assert "Traceback" not in upgraded.server.log.read_text()


def test_this_stolpe_will_not_start_on_a_newer_ones_database(upgraded):
    record = "INSERT INTO django_migrations (app, name, applied) VALUES ('base', '9999_new', '2030-01-01')"
    upgraded.shell(f"from django.db import connection; connection.cursor().execute({record!r})")
    done = upgraded.run("web", "--port", 0)
    assert (done.returncode, done.stderr) == (
        1,
        "Error: The data is from a newer Stolpe (base.9999_new). Upgrade first.\n",
    )
