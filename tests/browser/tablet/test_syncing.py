import email.utils
import json
import time
import uuid

from playwright.sync_api import expect

from inspections.core.accounts.models import Credential
from inspections.core.base import events
from inspections.field.fieldwork import surveys
from inspections.field.fieldwork.models import Attachment, Condition, Doubt, Finding, Observation, Photo
from inspections.field.fieldwork.photos import photo_files
from tests.browser.conftest import shoot
from tests.browser.tablet.driver import jpeg
from tests.fixtures.accounts import make_user
from tests.fixtures.fieldwork import make_survey
from tests.stack import wait_until

DAY = 24 * 3600


def grade_with_a_photo(app, survey, pole):
    app.open(survey, pole)
    app.answer("pole", 4)
    app.photograph("pole", jpeg(1))


def test_only_the_servers_own_answer_takes_something_off_the_queue(app, survey, pole):
    app.coverage(False)
    grade_with_a_photo(app, survey, pole)
    for answer in [
        (200, "text/html", b"<h1>Log in to the hotel's network</h1>"),
        (200, "application/json", b'{"ok": true}'),
        (200, "application/json", b'{"results": [{"id": "another", "status": "accepted"}]}'),
        (413, "text/html", b"Too large"),
        (401, "text/html", b"Proxy login"),
        (503, "application/json", b'{"code": "busy", "message": "Later."}'),
    ]:
        app.network.meddle = lambda path, body, answer=answer: answer
        app.coverage(True)
        app.sync()
        expect(app.status).to_contain_text("Unsent: 2 entries, 1 photo")
    app.network.meddle = None
    app.sync()
    expect(app.status).to_contain_text("All sent")
    assert (Observation.objects.count(), Photo.objects.count()) == (2, 1)


def test_a_request_that_is_never_answered_is_given_up_and_tried_again(app, survey, pole):
    app.page.clock.install()
    app.open(survey, pole)
    app.page.reload()
    swallowed = app.network.swallow("push")
    app.answer("pole", 4)
    app.module("data/sync.js", "m.syncNow()")
    wait_until(swallowed.is_set, "the push")
    app.page.clock.fast_forward(61_000)
    expect(app.status).to_contain_text("No contact")
    app.page.clock.fast_forward(16_000)
    expect(app.status).to_contain_text("All sent")
    assert Observation.objects.count() == 1


def test_a_long_queue_goes_in_batches_that_shrink_for_a_strict_proxy(app, survey, pole):
    sizes = []

    def proxy(path, body):
        if path.endswith("push"):
            sizes.append(len(json.loads(body)["items"]))
            return (413, "text/html", b"") if sizes[-1] > 150 else None

    app.network.meddle = proxy
    app.queue_defects(survey, pole, 450)
    app.sync()
    assert sizes == [200, 100, 100, 200, 100, 100, 50]
    assert Observation.objects.count() == 450


def test_a_bad_photo_holds_up_neither_grades_nor_other_photos(app, survey, pole, tmp_path):
    app.network.meddle = lambda path, body: body == jpeg(1) and (500, "text/html", b"")
    grade_with_a_photo(app, survey, pole)
    app.photograph("pole", b"not a picture", count=2)
    app.photograph("pole", jpeg(2), count=3)
    (huge := tmp_path / "huge.jpg").write_bytes(bytes(photo_files.MAX_BYTES + 1))
    app.choose_file(app.row("pole").get_by_label("Take photo"), huge)
    expect(app.page.locator("dialog.alarm")).to_contain_text("over 25 MB")
    app.tap("Understood")
    app.sync()
    assert (Observation.objects.count(), Photo.objects.count()) == (4, 1)
    expect(app.status).to_have_text("Unsent: 1 photo1 not accepted")

    swallowed = app.network.swallow("photos")
    app.module("data/sync.js", "m.syncNow()")
    wait_until(swallowed.is_set, "the upload")
    app.answer("crossarm", 2)
    app.module("data/sync.js", "m.syncNow()")
    expect(app.status).to_contain_text("Unsent: 1 photo")
    assert Observation.objects.filter(checkpoint="crossarm").exists()
    assert app.module("data/sync.js", "m.lanes.photos.busy")


def test_work_for_a_closed_assignment_is_sent_and_shown_as_held(app, survey, pole):
    app.coverage(False)
    grade_with_a_photo(app, survey, pole)
    surveys.close(None, survey)
    app.coverage(True)
    expect(app.page.locator("main")).to_contain_text("no open assignments")
    expect(app.status).to_have_text("All sent2 not accepted")
    app.status.tap()
    expect(app.page.locator(".entries li").first).to_contain_text(
        "Bjørkelia-0 · Pole: 4Held The assignment was closed."
    )
    shoot(app.page, "tablet-held")
    app.tap("Understood")
    expect(app.status).not_to_contain_text("not accepted")
    assert Observation.objects.filter(status="held").count() == 2


def test_sent_work_is_kept_thirty_days_by_the_servers_clock_and_sent_again_after_a_restore(app, survey, pole):
    grade_with_a_photo(app, survey, pole)
    app.sync()
    app.page.clock.set_fixed_time(time.time() + 5 * 365 * DAY)
    app.network.headers = [("Date", email.utils.formatdate(time.time() + 29 * DAY, usegmt=True))]
    app.sync()

    for model in (Attachment, Condition, Doubt, Finding, Observation, Photo):
        model.objects.all().delete()
    type(events.head()).objects.update(epoch=uuid.uuid4())
    app.sync()
    assert (Observation.objects.count(), Photo.objects.count(), Condition.objects.get().grade) == (2, 1, 4)

    app.network.headers = [("Date", email.utils.formatdate(time.time() + 60 * DAY, usegmt=True))]
    app.network.meddle = lambda path, body: path.endswith("push") and (503, "text/html", b"")
    app.answer("crossarm", 1)
    app.sync()
    assert (app.count_in("items"), app.count_in("photos")) == (1, 0)
    app.shows("pole", 4)


def test_a_revoked_tablet_says_so_and_keeps_its_queue_when_enrolled_again(app, survey, pole, inspector):
    Credential.objects.update(revoked_at="2024-01-01T00:00Z")
    app.sync()
    expect(app.page.locator(".notice.bar")).to_contain_text("no longer enrolled")
    app.network.meddle = lambda path, body: path.endswith("push") and (503, "text/html", b"")
    grade_with_a_photo(app, survey, pole)
    app.open("enrol")
    app.page.fill("[name=code]", "WRONG")
    app.tap("Enrol")
    expect(app.page.get_by_role("alert")).to_contain_text("The code is wrong")
    app.enrol(inspector)
    app.network.meddle = None
    app.sync()
    assert Observation.objects.filter(status="accepted").count() == 2
    expect(app.page.locator(".notice.bar")).to_have_count(0)


def test_a_colleague_who_takes_over_the_tablet_does_not_take_over_its_queue(
    app, survey, pole, inspector, department
):
    app.network.meddle = lambda path, body: body and "enrol" not in path and (503, "text/html", b"")
    grade_with_a_photo(app, survey, pole)
    app.enrol(make_user("kari", department, "inspector"))
    expect(app.page.locator("main")).to_contain_text("no open assignments")
    expect(app.status).to_contain_text("Unsent: 2 entries, 1 photo")
    app.network.meddle = None
    app.sync()
    assert list(Observation.objects.values_list("status", "inspector")) == [("accepted", inspector.pk)] * 2
    assert Photo.objects.get().uploaded_by == inspector


def test_a_cursor_that_the_server_cannot_read_does_not_stop_the_tablet_for_good(app, line, inspector):
    app.set_setting("cursor", "from another release")
    make_survey(line, inspector)
    app.sync()
    app.sync()
    expect(app.page.locator(".card")).to_have_count(2)
