"""The first release of the app, byte for byte as its server gave it out, against today's server."""

import datetime
import zipfile
from pathlib import PurePosixPath

from playwright.sync_api import expect

from inspections.field.fieldwork import surveys
from inspections.field.fieldwork.models import Finding, KeptItem, Observation, Photo
from inspections.field.tablet import release
from reliability.defaults import KINDS
from tests.browser.tablet.driver import DEVICE, Tablet, counting, jpeg
from tests.fixtures.fieldwork import item, push, sha256
from tests.tools import ROOT

with zipfile.ZipFile(ROOT / "tests" / "data" / "tablet-release-1.zip") as archive:
    FILES = {f"/field/{name}".removesuffix("index.html"): archive.read(name) for name in archive.namelist()}


def first_release(path, body):
    return path in FILES and (200, release.TYPES.get(PurePosixPath(path).suffix, "text/html"), FILES[path])


def no_api(path, body):
    return path.startswith("/api/") and (503, "text/html", b"")


def test_the_released_app_syncs_its_queue_and_then_updates_with_another_unsent(
    browser, field_network, survey, line, inspector, tablet
):
    first, second, third = line.poles.all()
    patrol = surveys.assign(None, line, [inspector], datetime.date(2030, 1, 1), kind="patrol")
    field_network.meddle = first_release
    with browser.new_context(**DEVICE) as context:
        app = Tablet(context, field_network)
        app.enrol(inspector)
        page = app.page.locator("html")
        app.coverage(False)
        app.open(survey, first)
        app.grade_all(2, 3, 5, 4, 2)
        app.photograph("pole", jpeg(1))
        app.open(patrol, first)
        app.tap("Nothing to report")
        expect(app.status).to_contain_text("Unsent: 6 entries, 1 photo")

        # The server is upgraded. The old app goes on, and is sent kinds of item that it does not know.
        passed = item(patrol, "nothing_to_report", third)
        push(tablet, passed, item(patrol, "withdrawal", third, supersedes=passed["id"]))
        field_network.meddle = None
        app.coverage(True)
        app.sync()
        expect(app.status).to_have_text("All sent")
        assert counting(first) == dict(zip(KINDS, (2, 3, 5, 4, 2), strict=True))
        assert Finding.objects.get().climbing_ban

        field_network.meddle = no_api
        app.open(patrol, second)
        app.tap("Nothing to report")
        expect(app.page.locator("h1")).to_have_text(third.nis_id)
        app.open(survey, second)
        app.answer("pole", 5)
        app.answer("pole", 4)
        app.photograph("pole", jpeg(2))
        app.tap("Defect")
        app.page.fill("textarea", "Half written")
        app.module("data/store.js", "m.refresh()")
        app.open()
        app.module("data/device.js", "m.install()")
        expect(app.page.locator(".notice.bar")).to_contain_text("A new version is ready")
        expect(page).to_have_attribute("data-version", "c2f8b8193569")
        app.coverage(False)
        app.page.locator(".notice.bar button").dispatch_event("click")  # from under the open form
        expect(page).to_have_attribute("data-version", release.current().version)

        expect(app.page.locator("textarea")).to_have_value("Half written")
        app.save()
        expect(app.page.locator(".card", has_text="Patrol")).to_contain_text("2 of 3 done")
        expect(app.status).to_contain_text("Unsent: 6 entries, 1 photo")
        for pole in (first, second):
            app.open(survey, pole)
            expect(app.page.locator("h1")).to_have_text(pole.nis_id)
            expect(app.page.locator(".ban")).to_be_visible()
        field_network.meddle = None
        app.coverage(True)
        app.sync()
        expect(app.status).to_have_text("All sent")
        expect(app.page.locator(".finding")).to_be_visible()

    assert not app.errors and not KeptItem.objects.exists()
    assert counting(second) == {"pole": 4}
    assert set(Finding.objects.filter(resolved_at=None).values_list("pole", flat=True)) == {
        first.pk,
        second.pk,
    }
    assert set(Photo.objects.values_list("pk", flat=True)) == {sha256(jpeg(1)), sha256(jpeg(2))}
    accepted = Observation.objects.filter(status="accepted")
    assert accepted.get(type="defect").remark == "Half written"
    marks = accepted.filter(type="nothing_to_report", survey=patrol).order_by("pole__sequence")
    assert [(mark.pole, "position" in mark.details) for mark in marks] == [(first, False), (second, False)]
