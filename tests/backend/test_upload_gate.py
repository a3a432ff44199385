"""A real waitress, and bodies that are announced but never need to arrive."""

import http.client
import json
import socket
import threading

import pytest
import waitress
from django.core.wsgi import get_wsgi_application
from django.db import OperationalError
from waitress import buffers, wasyncore

from backend import upload_gate
from inspections.core.accounts import credentials
from tests.fixtures.accounts import PASSWORD
from tests.stack import http as session

LARGE = 3 * 2**20


@pytest.fixture
def server(transactional_db, monkeypatch):
    """Its ``spooled`` lists the bodies that went to disk."""
    made = waitress.create_server(get_wsgi_application(), host="127.0.0.1", port=0, threads=2)
    made.channel_class, made.spooled = upload_gate.Channel, []
    made.address, made.url = (
        ("127.0.0.1", int(made.effective_port)),
        f"http://127.0.0.1:{made.effective_port}",
    )
    spool = buffers.TempfileBasedBuffer.newfile
    monkeypatch.setattr(
        buffers.TempfileBasedBuffer, "newfile", lambda self: made.spooled.append(1) or spool(self)
    )
    thread = threading.Thread(target=made.run)
    thread.start()
    yield made
    made.task_dispatcher.shutdown()
    made.trigger.pull_trigger(lambda: wasyncore.close_all(made._map))
    thread.join()


def announce(server, *headers):
    with socket.create_connection(server.address, timeout=60) as connection:
        lines = ["POST /api/v1/imports HTTP/1.1", "Host: 127.0.0.1", "Content-Length: 400000000", *headers]
        connection.sendall("\r\n".join([*lines, "", ""]).encode())
        answer = http.client.HTTPResponse(connection)
        answer.begin()
        return answer.status, json.loads(answer.read())["code"]


def test_a_large_body_with_no_credential_is_refused_before_it_is_sent_and_never_spooled(server, engineer):
    revoked, token = credentials.issue(None, engineer, "personal", "Old")
    credentials.revoke(None, revoked)
    made_up = ["Authorization: Bearer made-up", f"Cookie: sessionid={'a' * 32}", "Expect: 100-continue"]
    for header in ["Accept: */*", f"Authorization: Bearer {token}", *made_up]:
        assert announce(server, header) == (401, "not_authenticated")
    for body in (b"0" * LARGE, (b"0" * 2**16 for _ in range(48))):  # with a length, and in chunks
        assert session().post(f"{server.url}/login", data=body).status_code == 401
    assert not server.spooled


def test_small_bodies_a_login_and_even_a_revoked_tablet_get_through(server, engineer, inspector):
    browser = session()
    browser.get(f"{server.url}/login")
    sent = {"username": "engineer", "password": PASSWORD, "csrfmiddlewaretoken": browser.cookies["csrftoken"]}
    assert browser.post(f"{server.url}/login", sent).url == f"{server.url}/"
    form = {"csrfmiddlewaretoken": browser.cookies["csrftoken"]}
    assert "is not a PDF" in browser.post(f"{server.url}/verify", form, files={"file": b"0" * LARGE}).text

    tablet, token = credentials.issue(None, inspector, "tablet", "Lost")
    credentials.revoke(None, tablet)
    with session(token) as pusher:
        for _ in "12":  # on one connection
            assert pusher.post(f"{server.url}/api/v1/sync/push", json={"items": [], "": " " * LARGE}).ok
    assert len(server.spooled) == 3


def test_a_stalled_lookup_holds_up_no_other_connection_and_a_failed_one_says_try_again(server, monkeypatch):
    def stalled(*headers):
        assert session().get(f"{server.url}/healthz", timeout=60).ok
        seen.append("health")
        raise OperationalError

    seen = []
    monkeypatch.setattr(upload_gate, "is_known", stalled)
    assert (announce(server), seen) == ((503, "unavailable"), ["health"])
