import base64
import hashlib
import io
import json
import re
import shutil

import pytest
from PIL import Image

from inspections.field.tablet import release


def listed(client):
    return json.loads(re.search(r"const FILES = (.*);", client.get("/field/service-worker.js").text)[1])


def test_field_leads_to_the_app(client):
    assert client.get("/field").url == "/field/"


def test_every_file_that_the_worker_lists_is_served_with_the_listed_hash_in_any_language(client):
    for url, integrity in listed(client).items():
        digest = hashlib.sha256(client.get(url, headers={"Accept-Language": "nb"}).content).digest()
        assert integrity == f"sha256-{base64.b64encode(digest).decode()}", url


def test_the_worker_lists_everything_that_the_page_links_to(client):
    linked = set(re.findall(r'(?:href|src)="(.*?)"', client.get("/field/").text))
    assert linked and linked <= set(listed(client))


@pytest.mark.parametrize("path", ["0123456789ab/main.js", "{}/missing.js", "{}/../../release.py"])
def test_another_release_or_an_unknown_file_is_not_found(client, db, path):
    assert client.get("/field/" + path.format(release.current().version)).status_code == 404


def test_the_version_follows_the_content_of_the_files(tmp_path, monkeypatch):
    before = release.current().version
    monkeypatch.setattr(release, "APP", shutil.copytree(release.APP, tmp_path / "app"))
    assert release.current.__wrapped__().version == before
    with (release.APP / "data" / "sync" / "push.js").open("a") as file:
        file.write("\n")
    assert release.current.__wrapped__().version != before


def test_the_manifest_has_png_icons_of_the_sizes_it_states():
    files = release.current().files
    icons = json.loads(files["app.webmanifest"])["icons"]
    assert {"192x192", "512x512"} <= {icon["sizes"] for icon in icons}
    for icon in icons:
        image = Image.open(io.BytesIO(files[icon["src"]]))
        assert (image.format, f"{image.width}x{image.height}") == ("PNG", icon["sizes"])
