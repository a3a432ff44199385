import io
import time

from PIL import Image
from playwright.sync_api import expect

from inspections.field.fieldwork.models import Observation, Photo
from tests.browser.conftest import shoot
from tests.browser.tablet.driver import jpeg, noise
from tests.fixtures.fieldwork import put_photo, sha256

ON_ITS_SIDE = Image.Exif()
ON_ITS_SIDE[0x0112] = 6


def connect_by(app, kind):
    """Chromium tells the kind of network on Android and ChromeOS only."""
    app.page.evaluate(
        """(value) => {
            Object.defineProperty(navigator.connection, "type", { value, configurable: true });
            navigator.connection.dispatchEvent(new Event("change"));
        }""",
        kind,
    )


def test_a_photo_is_scaled_down_and_upright_unless_the_inspector_wants_it_whole(app, survey, pole):
    taken = noise(3000, 2000, exif=ON_ITS_SIDE)
    app.open(survey, pole)
    app.answer("pole", 4)
    app.photograph("pole", taken)
    app.sync()
    with Photo.objects.get().original.open() as file:
        sent = file.read()
    image = Image.open(io.BytesIO(sent))
    assert (image.format, image.size, image.getexif().get(0x0112, 1)) == ("JPEG", (1334, 2000), 1)
    assert len(sent) < len(taken) / 3

    app.status.tap()
    app.tap("Scale down")
    expect(app.page.get_by_role("button", name="Scale down")).to_have_attribute("aria-pressed", "false")
    app.open(survey, pole)
    app.photograph("pole", taken, count=2)
    app.sync()
    assert Photo.objects.filter(pk=sha256(taken)).exists()


def test_photos_can_wait_for_wifi_but_not_those_of_a_danger(app, survey, pole):
    app.status.tap()
    expect(app.page.locator("main")).to_contain_text("does not tell Wi-Fi from mobile data")
    connect_by(app, "cellular")
    app.tap("Wait for Wi-Fi")
    app.open(survey, pole)
    for number, (checkpoint, grade) in enumerate({"pole": 5, "crossarm": 3}.items()):
        app.answer(checkpoint, grade)
        app.photograph(checkpoint, jpeg(number))
    app.sync()
    expect(app.status).to_have_text("Unsent: 1 photoWaiting for Wi-Fi")
    assert Photo.objects.get().pk == sha256(jpeg(0))
    app.status.tap()
    shoot(app.page, "tablet-wifi")
    app.tap("Send now")
    expect(app.status).to_have_text("All sent")

    app.open(survey, pole)
    app.photograph("crossarm", jpeg(2), count=2)
    app.sync()
    assert Photo.objects.count() == 2
    connect_by(app, "wifi")
    expect(app.status).to_have_text("All sent")
    assert Photo.objects.count() == 3


def test_a_photo_that_a_proxy_refuses_is_kept_and_is_not_sent_after_every_tap(app, survey, pole):
    large, larger = noise(400, 400), noise(480, 480)
    app.network.meddle = lambda path, body: len(body) > 50_000 and (413, "text/html", b"Too large")
    app.open(survey, pole)
    app.answer("pole", 4)
    app.photograph("pole", large)
    app.sync_by_itself()
    app.photograph("pole", larger, count=2)
    app.photograph("pole", jpeg(1), count=3)
    app.sync_by_itself()
    app.page.reload()
    app.answer("crossarm", 2)
    app.sync_by_itself()
    assert app.network.uploads == [len(large), len(jpeg(1))]
    expect(app.status).to_have_text("Unsent: 2 photosToo large to send")

    app.page.clock.set_fixed_time(time.time() + 25 * 3600)
    app.sync_by_itself()
    assert len(app.network.uploads) > 2
    app.network.meddle = None
    app.status.tap()
    shoot(app.page, "tablet-proxy")
    app.tap("Try again")
    expect(app.status).to_have_text("All sent")
    assert {sha256(large), sha256(larger)} < set(Photo.objects.values_list("pk", flat=True))


def test_a_tap_does_not_send_again_a_photo_that_has_just_failed(app, survey, pole):
    app.network.meddle = lambda path, body: body == jpeg(1) and (502, "text/html", b"")
    app.open(survey, pole)
    app.answer("pole", 4)
    app.module("data/sync.js", "m.lanes.photos.wait = 120_000")  # as after many failures
    app.photograph("pole", jpeg(1))
    for grade in (1, 2):
        app.answer("crossarm", grade)
        app.sync_by_itself()
    assert len(app.network.uploads) == 1
    expect(app.status).to_contain_text("Unsent: 1 photo")


def test_a_photo_that_the_server_has_is_not_sent_again(app, survey, pole, inspector, tablet):
    put_photo(tablet, jpeg(1))
    app.open(survey, pole)
    app.answer("pole", 4)
    app.photograph("pole", jpeg(1))
    app.photograph("pole", jpeg(2), count=2)
    app.sync()
    app.enrol(inspector)  # which puts all that was sent back in the queue
    app.sync()
    expect(app.status).to_have_text("All sent")
    assert (app.network.uploads, Photo.objects.count()) == ([len(jpeg(2))], 2)


def test_a_form_that_is_saved_while_its_photo_is_being_scaled_waits_for_it(app, survey, pole):
    app.open(survey, pole)
    app.tap("Defect")
    app.tap("Rot")
    app.page.evaluate(
        """() => {
            const [decode, later] = [createImageBitmap, new Promise((resolve) => (window.goOn = resolve))];
            window.createImageBitmap = (...given) => later.then(() => decode(...given));
        }"""
    )
    app.choose_file(app.page.get_by_role("button", name="Choose photo"), noise(1600, 1200))
    app.tap("Save")
    app.page.evaluate("goOn()")
    expect(app.page.locator("dialog")).to_have_count(0)
    app.sync()
    assert Observation.objects.get().details["photos"] == [Photo.objects.get().pk]
