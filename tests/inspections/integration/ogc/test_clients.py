import base64
import os
import re
import sqlite3
import subprocess

import pytest
from django.test import Client
from django.utils import timezone

from inspections.core.accounts import credentials
from inspections.core.accounts.models import Credential
from tests.tools import ROOT, need

GUIDE = ROOT / "docs/ogc.md"


def basic(pair, path="/ogc/collections/poles/items", client=None):
    header = f"Basic {base64.b64encode(pair.encode()).decode()}"
    return (client or Client()).get(path, headers={"Authorization": header})


@pytest.fixture
def key(db):
    return credentials.issue_gis_key(None, "QGIS", ["gis:read"])[1]


def test_a_key_is_taken_as_the_password_or_alone_until_it_is_revoked(key, line):
    for pair in (f"Åse:{key}", f":{key}", f"{key}:"):
        assert basic(pair).json()["numberMatched"] == line.poles.count()
    Credential.objects.update(revoked_at=timezone.now())
    assert basic(f"stolpe:{key}").json()["code"] == "revoked_token"


def test_basic_opens_nothing_else(key, engineer):
    engineer.set_password("an invented password")
    engineer.save()
    assert basic(f"{engineer.username}:an invented password").status_code == 401
    assert basic(f"stolpe:{key}", "/api/v1/gis/changes").status_code == 401
    assert basic(f"stolpe:{credentials.issue_gis_key(None, 'FME', ['gis:write'])[1]}").status_code == 403


@pytest.mark.parametrize("header", ["", "Basic", "Basic a", "Basic æøå", "Basic /w=="])
def test_a_client_without_a_key_is_asked_for_one(db, client, header):
    answer = client.get("/ogc/", headers={"Authorization": header})
    assert answer.status_code == 401 and answer["WWW-Authenticate"].startswith("Basic realm=")


def test_a_login_works_behind_a_proxy_that_has_a_password_of_its_own(client, engineer):
    client.force_login(engineer)
    assert basic("gate:word", client=client).status_code == 200


def test_the_commands_in_the_guide_work_with_the_systems_gdal(live_server, key, line, tmp_path):
    need("ogr2ogr")
    commands = re.findall(r"```sh\n(.*?)```", GUIDE.read_text(), re.S)
    assert len(commands) == 2
    for command in commands:
        command = command.replace("YOUR_KEY", key).replace("https://stolpe.example.com", live_server.url)
        subprocess.run(["sh", "-ec", command], cwd=tmp_path, env={"PATH": os.environ["PATH"]}, check=True)
        copy = sqlite3.connect(made := tmp_path / "stolpe.gpkg")
        assert copy.execute("SELECT count(*) FROM poles").fetchone() == (line.poles.count(),)
        copy.close()
        made.unlink()
