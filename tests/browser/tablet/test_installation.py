import hashlib
import json
import shutil

import pytest
from playwright.sync_api import expect

from inspections.core.accounts import credentials
from inspections.field.fieldwork.models import Condition, Observation, Photo
from inspections.field.tablet import release
from tests.browser.tablet.driver import DEVICE, Tablet, jpeg
from tests.fixtures.fieldwork import observation


@pytest.fixture
def upgrade_server(tmp_path, monkeypatch):
    def upgrade():
        monkeypatch.setattr(release, "APP", shutil.copytree(release.APP, tmp_path / "app"))
        texts = release.APP / "texts" / "en.js"
        texts.write_text(texts.read_text("utf-8").replace('"Assignments"', '"New release"'), "utf-8")
        release.current.cache_clear()

    yield upgrade
    release.current.cache_clear()


def test_an_update_comes_whole_or_not_at_all_and_keeps_the_queue(app, survey, pole, upgrade_server):
    def no_api(path, body):
        return path.startswith("/api/") and (503, "text/html", b"")

    app.network.meddle = no_api
    app.open(survey, pole)
    app.answer("pole", 4)
    app.photograph("pole", jpeg(1))
    app.open()
    upgrade_server()
    app.network.meddle = lambda path, body: (
        no_api(path, body)
        or (path.endswith("/push.js") and (200, "text/javascript", b"// from another release"))
    )
    outcome = app.page.evaluate(
        """async () => {
            const worker = (await (await navigator.serviceWorker.ready).update()).installing;
            while (worker.state === "installing") await new Promise((done) => (worker.onstatechange = done));
            return worker.state;
        }"""
    )
    assert outcome == "redundant"

    app.network.meddle = no_api
    app.page.reload()
    expect(app.page.locator(".notice.bar")).to_contain_text("A new version is ready")
    expect(app.page.locator("h1")).to_have_text("Assignments")
    app.coverage(False)
    app.tap("Update")
    expect(app.page.locator("h1")).to_have_text("New release")
    expect(app.status).to_contain_text("Unsent: 2 entries, 1 photo")
    assert app.page.evaluate("caches.keys()") == [f"stolpe-field-{release.current().version}"]
    app.network.meddle = None
    app.coverage(True)
    expect(app.status).to_contain_text("All sent")
    assert (Observation.objects.count(), Photo.objects.count()) == (2, 1)


def test_a_queue_stored_in_the_first_format_is_sent(browser, field_network, survey, pole, inspector):
    """Never change the stored data here: tablets with this in them must work with every later release."""
    owner = {"id": inspector.pk, "name": "Inspector"}
    photo = hashlib.sha256(jpeg(1)).hexdigest()
    item = observation(survey, pole, 4, photos=[photo])
    account = {"token": credentials.issue(None, inspector, "tablet", "Old")[1], "inspector": owner}
    stores = {
        "settings": {"revision": 3, "inspector": owner, "accounts": {str(inspector.pk): account}},
        "records": {},
        "items": {item["id"]: {"item": item, "owner": owner, "order": 2, "place": "Here", "unsent": True}},
        "photos": {photo: {"name": "a.jpg", "type": "image/jpeg", "size": 9, "owner": owner, "unsent": True}},
        "bytes": {photo: list(jpeg(1))},
    }
    with browser.new_context(**DEVICE) as context:
        app = Tablet(context, field_network)
        app.page.goto(f"{field_network.url}/field/service-worker.js")
        app.page.evaluate(
            """(stores) => new Promise((done) => {
                const request = indexedDB.open("stolpe", 1);
                request.onupgradeneeded = () => Object.entries(stores).forEach(([name, rows]) => {
                    const store = request.result.createObjectStore(name);
                    for (const [key, value] of Object.entries(rows))
                        store.put(name === "bytes" ? new Uint8Array(value).buffer : value, key);
                });
                request.onsuccess = () => done(request.result.close());
            })""",
            stores,
        )
        app.open()
        expect(app.status).to_contain_text("All sent")
    assert (Condition.objects.get().grade, Photo.objects.get().pk) == (4, photo)


def test_the_office_can_import_a_saved_queue(app, survey, pole, engineer, client):
    app.coverage(False)
    app.open(survey, pole)
    app.answer("pole", 4)
    app.photograph("pole", jpeg(1))
    app.photograph("pole", jpeg(2), count=2)
    app.status.tap()
    with app.page.expect_download() as download:
        app.tap("Save as a file")
    path = download.value.path()
    assert set(json.loads(path.read_bytes())) == {
        "format",
        "version",
        "inspector",
        "saved_at",
        "items",
        "photos",
    }
    assert (
        app.module("data/store.js", "m.setting('accounts')[m.setting('inspector').id].token")
        not in path.read_text()
    )

    client.force_login(engineer)
    with path.open("rb") as file:
        client.post("/surveys/import-queue", {"file": file})
    assert (Observation.objects.count(), Photo.objects.count(), Condition.objects.get().grade) == (3, 2, 4)
    app.coverage(True)
    expect(app.status).to_have_text("All sent")
    assert Observation.objects.count() == 3


def test_the_app_asks_for_persistent_storage_and_shows_the_answer(app):
    app.open("status")
    expect(app.page.locator("main")).to_contain_text("has not promised")
    app.page.add_init_script("navigator.storage.persist = async () => true")
    app.page.reload()
    expect(app.page.locator("main")).to_contain_text("has promised")


def test_over_plain_http_it_says_that_it_needs_https(page, client):
    def answer(route):
        response = client.get(route.request.url.removeprefix("http://stolpe.invalid"))
        route.fulfill(body=response.content, content_type=response["Content-Type"])

    page.route("**/*", answer)
    page.goto("http://stolpe.invalid/field/")
    expect(page.locator("h1")).to_have_text("The app needs HTTPS")
