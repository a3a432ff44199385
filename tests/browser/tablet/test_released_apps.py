"""The released apps, byte for byte as their servers gave them out, against today's server."""

import datetime
import zipfile
from pathlib import PurePosixPath

from playwright.sync_api import expect

from inspections.field.fieldwork import surveys
from inspections.field.fieldwork.models import Finding, KeptItem, Observation, Photo
from inspections.field.tablet import release
from reliability.defaults import KINDS
from tests.browser.tablet.driver import DEVICE, Tablet, counting, jpeg, standing
from tests.fixtures.fieldwork import item, push, sha256
from tests.tools import ROOT


def released(number):
    """What a network's ``meddle`` must be to give out that release of the app."""
    with zipfile.ZipFile(ROOT / "tests" / "data" / f"tablet-release-{number}.zip") as archive:
        files = {
            f"/field/{name}".removesuffix("index.html"): archive.read(name) for name in archive.namelist()
        }

    def serve(path, body):
        return path in files and (
            200,
            release.TYPES.get(PurePosixPath(path).suffix, "text/html"),
            files[path],
        )

    return serve


def no_api(path, body):
    return path.startswith("/api/") and (503, "text/html", b"")


def test_the_released_app_syncs_its_queue_and_then_updates_with_another_unsent(
    browser, field_network, survey, line, inspector, tablet
):
    first, second, third = line.poles.all()
    patrol = surveys.assign(None, line, [inspector], datetime.date(2030, 1, 1), kind="patrol")
    field_network.meddle = released(1)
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


def test_the_second_release_updates_with_an_unsent_move_and_an_open_form(
    browser, field_network, survey, line, inspector
):
    first, second, _third = line.poles.all()
    field_network.meddle = released(2)
    with browser.new_context(**DEVICE) as context:
        app = Tablet(context, field_network)
        app.enrol(inspector)
        field_network.meddle = no_api
        app.open(survey, first)
        app.answer("pole", 4)
        app.photograph("pole", jpeg(1))
        for text in ("Withdraw or move", "Pole: 4", "Move", second.nis_id, "Yes, move"):
            app.tap(text)
        expect(app.page.locator("h1")).to_have_text(second.nis_id)
        app.tap("Defect")
        app.page.fill("textarea", "Half written")
        app.module("data/store.js", "m.refresh()")
        app.open()
        app.module("data/device.js", "m.install()")
        app.page.locator(".notice.bar button").dispatch_event("click")
        expect(app.page.locator("html")).to_have_attribute("data-version", release.current().version)

        expect(app.page.locator("dialog h2")).to_have_text(f"Defect · {second.nis_id}")
        app.save()
        app.open(survey)
        states = app.page.locator("a.pole[data-state=started]")
        expect(states).to_contain_text([second.nis_id])
        expect(states).to_have_count(1)
        field_network.meddle = None
        app.sync()
        expect(app.status).to_have_text("All sent")
        expect(states).to_have_count(1)

    assert not app.errors and not KeptItem.objects.exists()
    assert (counting(first), counting(second)) == ({}, {"pole": 4})
    assert standing(pole=second, checkpoint="pole").get().details["photos"] == [sha256(jpeg(1))]
    assert standing(type="defect").get().remark == "Half written"


def test_the_second_release_moves_a_forgotten_next_and_the_first_pole_keeps_what_it_had(
    browser, field_network, survey, line, inspector
):
    first, second, _third = line.poles.all()
    field_network.meddle = released(2)
    with browser.new_context(**DEVICE) as context:
        app = Tablet(context, field_network)
        app.enrol(inspector)
        app.open(survey, first)
        app.grade_all(2, 3, 1, 4, 2)
        app.photograph("pole", jpeg(1))
        app.remark("pole", "Woodpecker")
        app.sync()
        app.grade_all(3, 1, 4, 3, 1)
        app.photograph("pole", jpeg(2), count=2)
        for text in ("Withdraw or move", "All", "Move", second.nis_id, "Yes, move"):
            app.tap(text)
        expect(app.page.locator("h1")).to_have_text(second.nis_id)
        app.sync()
        expect(app.row("pole").locator(".count")).to_have_text("1")

    assert not app.errors
    for pole, grades, remark, photo in (
        (first, (2, 3, 1, 4, 2), "Woodpecker", 1),
        (second, (3, 1, 4, 3, 1), "", 2),
    ):
        assert counting(pole) == dict(zip(KINDS, grades, strict=True))
        entry = standing(pole=pole, checkpoint="pole").get()
        assert (entry.remark, entry.details["photos"]) == (remark, [sha256(jpeg(photo))])
