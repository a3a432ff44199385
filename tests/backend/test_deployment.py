"""A server's settings, and the TLS proxy in front of it."""

import json
import re

import pytest

from tests.servers import Server, free_port
from tests.stack import Stack, http, wait_until
from tests.tools import ROOT, need

DEPLOY = ROOT / "deploy"


@pytest.mark.parametrize("url", ["https://stolpe.example.com", ""])
def test_djangos_deployment_check_is_clean(tmp_path, url):
    with Stack(tmp_path, STOLPE_URL=url) as stack:
        done = stack.run("manage", "check", "--deploy", "--fail-level", "WARNING")
    assert done.returncode == 0, done.stderr
    assert ("(0 silenced)" in done.stdout) == bool(url)


@pytest.mark.parametrize(
    ("setting", "command", "message"),
    [
        (
            {"DATABASE_URL": "mysql://kari:hemmelig@db/x"},
            ["serve"],
            "DATABASE_URL must be an address such as",
        ),
        ({"STOLPE_SECRET_KEY": "hemmelig"}, ["serve"], "STOLPE_SECRET_KEY must be at least 50"),
        ({"STOLPE_TIME_ZONE": "Oslo"}, ["serve"], "STOLPE_TIME_ZONE must be a time zone"),
        ({}, ["worker"], "There is no broker"),
        ({}, ["web", "--host", "0.0.0.0"], "set STOLPE_URL"),
    ],
)
def test_a_bad_setting_gives_one_line_that_holds_no_secret(tmp_path, setting, command, message):
    with Stack(tmp_path, services=False, **setting) as stack:
        done = stack.run(*command)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert message in done.stderr
    assert "hemmelig" not in done.stderr


def test_the_first_admin_is_made_through_the_tls_proxy_with_two_web_processes(tmp_path):
    caddy, outside, inside = need("caddy"), free_port(), free_port()
    url = f"https://localhost:{outside}"
    only_loopback = "admin off\n\tdefault_bind 127.0.0.1\n\tauto_https disable_redirects"
    (tmp_path / "Caddyfile").write_text(
        (DEPLOY / "Caddyfile").read_text().replace("admin off", only_loopback)
    )
    env = {
        "HOME": str(tmp_path),
        "STOLPE_HOST": f"localhost:{outside}",
        "STOLPE_UPSTREAM": f"127.0.0.1:{inside}",
    }
    with Stack(tmp_path / "home", STOLPE_URL=url, STOLPE_LOG_LEVEL="INFO") as stack:
        web = stack.start("web", "--port", inside, "--processes", 2)
        stack.enter_context(Server([caddy, "run", "--config", tmp_path / "Caddyfile"], outside, env=env))
        link = wait_until(lambda: re.search(r"first admin at (\S+)", web.log.read_text()), "the link")[1]
        wait_until(lambda: list(tmp_path.rglob("localhost.crt")), "the proxy's certificate")
        browser = http()
        browser.verify = str(next(tmp_path.rglob("root.crt")))
        form = {
            "name": "Kari",
            "username": "kari",
            "department": "Sør",
            "password1": "hemmelig passord",
            "password2": "hemmelig passord",
        }
        form["csrfmiddlewaretoken"] = browser.get(link).cookies["csrftoken"]
        page = browser.post(link, form, headers={"Origin": url})
        assert (page.url, "Getting started" in page.text) == (f"{url}/", True)
        assert "max-age=31536000" in page.headers["Strict-Transport-Security"]
        assert all(cookie.secure for cookie in browser.cookies)
        assert http().get(f"http://127.0.0.1:{inside}/login", allow_redirects=False).status_code == 301
        assert http().get(f"http://127.0.0.1:{inside}/readyz", allow_redirects=False).status_code == 200
        logged = [json.loads(line) for line in web.log.read_text().splitlines() if line.startswith("{")]
    assert ("POST", "/setup", 302) in [
        (line.get("method"), line.get("path"), line.get("status")) for line in logged
    ]
    assert not re.search(f"hemmelig|{link[-32:]}", str(logged))
