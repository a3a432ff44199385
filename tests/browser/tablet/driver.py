"""A tablet in Chromium, and a network between it and the real application that a test can spoil."""

import contextlib
import io
import itertools
import json
import random
import re
import socketserver
import threading
from wsgiref.simple_server import WSGIRequestHandler, WSGIServer

from django.core.handlers.wsgi import WSGIHandler
from PIL import Image, ImageDraw
from playwright.sync_api import expect

from inspections.field.fieldwork.models import Condition, Observation
from inspections.field.fieldwork.sync import enrolment
from reliability.defaults import KINDS
from tests.browser.conftest import PATIENCE_MS, shoot

PORTRAIT, LANDSCAPE = {"width": 800, "height": 1280}, {"width": 1280, "height": 800}
PHONE = {"width": 390, "height": 800}
DEVICE = {"viewport": PORTRAIT, "has_touch": True, "locale": "en-GB", "permissions": ["geolocation"]}
# The app's files, as a proxy would keep them. Each test fetches all of them twice.
IMMUTABLE = {}
IDLE = """while (m.lanes.items.busy || m.lanes.photos.busy) await new Promise((done) => setTimeout(done, 10));
    await new Promise(requestAnimationFrame);"""
# A new screen or dialog takes no taps for 0.5 s, against a glove that bounces. Playwright would wait that out
# with pauses of its own, at nearly every step.
NO_PAUSES = """{
    const [sheet, { animate }] = [new CSSStyleSheet(), Element.prototype];
    sheet.replaceSync("* { animation: none !important }");
    document.adoptedStyleSheets = [sheet];
    Element.prototype.animate = () => {};
    window.keepPauses = () => ([document.adoptedStyleSheets, Element.prototype.animate] = [[], animate]) && 0;
}"""
# Looks at every frame, where Playwright's own checks would look every 0.1 to 1 s.
SOON = """([selector, there]) => new Promise((done) => {
    const end = performance.now() + 1000;
    const isOver = () => Boolean(document.querySelector(selector)) === there || performance.now() > end;
    const look = () => (isOver() ? done() : requestAnimationFrame(look));
    look();
})"""


class Handler(WSGIRequestHandler):
    def parse_request(self):
        # Hanging up here also cuts off a service worker, which the browser's offline switch does not.
        return not self.server.down and super().parse_request()

    def log_message(self, *_arguments):
        pass


class Network(socketserver.ThreadingMixIn, WSGIServer):
    """``meddle(path, body)`` may answer in the application's place, with (status, content type, body)."""

    request_queue_size = 64

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url, self.down, self.meddle = f"http://localhost:{self.server_port}", False, None
        self.site, self.headers, self.closing = WSGIHandler(), [], threading.Event()
        self.uploads = []  # the size of each photo that has been put
        self.set_app(self.pass_on)
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()

    def swallow(self, part):
        """Leave the next request whose path has this in it unanswered. The event says that it has come."""
        come = threading.Event()

        def hang(path, body):
            if part in path and not come.is_set():
                come.set()
                self.closing.wait()
                return 504, "text/html", b""

        self.meddle = hang
        return come

    def close(self):
        self.closing.set()
        self.shutdown()
        self.server_close()

    def pass_on(self, environ, start_response):
        body = environ["wsgi.input"].read(int(environ.get("CONTENT_LENGTH") or 0))
        if environ["REQUEST_METHOD"] == "PUT":
            self.uploads.append(len(body))
        if answer := self.meddle and self.meddle(environ["PATH_INFO"], body):
            start_response(f"{answer[0]} Meddled", [("Content-Type", answer[1])])
            return [answer[2]]
        environ["wsgi.input"] = io.BytesIO(body)
        path = environ["PATH_INFO"]
        response = IMMUTABLE.get(path)
        if response is None:
            response = []
            with contextlib.closing(self.site(environ, lambda *head: response.extend(head))) as content:
                response.append(b"".join(content))
            if "immutable" in dict(response[1]).get("Cache-Control", "") and path.startswith("/field/"):
                IMMUTABLE[path] = response
        status, headers, content = response
        start_response(status, headers + self.headers)
        return [content]


def jpeg(number):
    """An invented photo of a pole, different for each number."""
    image, file = Image.new("RGB", (640, 480), (150, 190, 230)), io.BytesIO()
    ImageDraw.Draw(image).rectangle((200 + 8 * number, 40, 240 + 8 * number, 480), (90, 60, 30))
    image.save(file, "JPEG")
    return file.getvalue()


def noise(width, height, **options):
    """A JPEG that compresses as badly as a forest."""
    size = (width // 4, height // 4)
    grain = Image.frombytes("RGB", size, random.Random(width).randbytes(size[0] * size[1] * 3))
    grain.resize((width, height)).save(file := io.BytesIO(), "JPEG", quality=95, **options)
    return file.getvalue()


def counting(pole):
    return dict(Condition.objects.filter(component__pole=pole).values_list("component__kind", "grade"))


def standing(**wanted):
    accepted = Observation.objects.filter(status="accepted")
    superseded = accepted.exclude(supersedes=None).values("supersedes")
    return accepted.filter(**wanted).exclude(pk__in=superseded)


def stand_at(app, pole):
    app.context.set_geolocation(
        {"latitude": pole.latitude, "longitude": pole.longitude + 1e-4, "accuracy": 4}
    )


class Tablet:
    def __init__(self, context, network):
        self.context, self.network, self.errors = context, network, []
        context.set_default_timeout(PATIENCE_MS)
        self.page = page = context.new_page()
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", lambda line: "Content Security" in line.text and self.errors.append(line.text))
        page.add_init_script(NO_PAUSES)
        self.status = page.locator("header .status")

    def open(self, *place):
        self.page.goto(f"{self.network.url}/field/#/" + "/".join(str(getattr(p, "pk", p)) for p in place))

    def enrol(self, inspector):
        """As by scanning the office's QR code."""
        self.page.goto(f"{self.network.url}/field/#code={enrolment.invite(None, inspector)[1]}")
        self.tap("Enrol")
        self.page.evaluate(SOON, [".notice.good", True])
        expect(self.page.locator("main")).to_contain_text("Ready to work offline")

    def keep_pauses(self):
        """Until the next reload, the app guards against a second touch as it does in the field."""
        self.page.evaluate("keepPauses()")

    def coverage(self, there):
        self.network.down = not there
        self.context.set_offline(not there)

    def tap(self, text):
        top = self.page.locator("dialog").last if self.page.locator("dialog").count() else self.page
        top.locator("button, a").filter(has_text=re.compile(rf"^\s*{re.escape(text)}")).first.tap()

    def row(self, checkpoint):
        return self.page.locator(f"[data-checkpoint={checkpoint}]")

    def button(self, checkpoint, value):
        return self.row(checkpoint).locator(f'[data-value="{str(value).lower()}"]')

    def answer(self, checkpoint, value):
        self.button(checkpoint, value).tap()
        pressed = f'[data-checkpoint={checkpoint}] [data-value="{str(value).lower()}"][aria-pressed=true]'
        self.page.evaluate(SOON, [pressed, True])
        self.shows(checkpoint, value)

    def shows(self, checkpoint, value):
        expect(self.button(checkpoint, value)).to_have_attribute("aria-pressed", "true")

    def grade_all(self, *grades):
        for kind, grade in zip(KINDS, grades, strict=True):
            self.answer(kind, grade)

    def choose_file(self, button, content, name="bjørn (1)%+.jpg"):
        with self.page.expect_file_chooser() as chooser:
            button.tap()
        is_bytes = isinstance(content, bytes)
        chooser.value.set_files(
            {"name": name, "mimeType": "image/jpeg", "buffer": content} if is_bytes else content
        )

    def photograph(self, checkpoint, content, count=1):
        self.choose_file(self.row(checkpoint).locator(".square").first, content)
        expect(self.row(checkpoint).locator(".count")).to_have_text(str(count))

    def remark(self, checkpoint, text):
        self.row(checkpoint).locator(".square").last.tap()
        self.page.fill("textarea", text)
        self.save()

    def named(self, title):
        """What the question on top lists under this heading."""
        heading = self.page.get_by_role("heading", name=title)
        return self.page.locator(".named").filter(has=heading).locator("li")

    def save(self):
        self.tap("Save")
        self.page.evaluate(SOON, ["dialog", False])
        expect(self.page.locator("dialog")).to_have_count(0)

    def module(self, name, expression):
        """The value of a JavaScript expression in which ``m`` is one of the running app's modules."""
        path = f"`/field/${{document.documentElement.dataset.version}}/{name}`"
        return self.page.evaluate(f"import({path}).then(async (m) => {expression})")

    def set_setting(self, key, value):
        self.module("data/store.js", f"m.write(() => [{json.dumps(['settings', key, value])}])")

    def sync(self):
        """As by "Sync now". Returns when the app has had its answers."""
        self.module("data/sync.js", f"{{ await m.syncNow(); {IDLE} }}")

    def queue_defects(self, survey, pole, count):
        """More than there is time to tap in."""
        assignment = f"{{id: {survey.pk}, line: {{name: 'Line'}}}}"
        item = f"m.newItem({assignment}, {{type: 'defect', pole: {pole.pk}, remark: 'Rot'}})"
        self.module(
            "data/entries/recording.js",
            f"{{ window.plan = () => Array({count}).fill().flatMap(() => {item}) }}",
        )
        self.module("data/store.js", "m.write(plan)")

    def stop_the_undo_clock(self):
        """So that the ten seconds in which a 5 can be undone end only when the returned function says so."""
        self.page.evaluate(
            """() => {
                const [real, stopped] = [setTimeout, (window.stopped = [])];
                window.setTimeout = (call, ms) => (ms === 10_000 ? stopped.push(call) : real(call, ms));
            }"""
        )
        return lambda: self.page.evaluate("Promise.all(stopped.map((call) => call()))")

    def sync_by_itself(self):
        """As a little after a tap. Unlike ``sync``, it hurries nothing that is waiting."""
        self.module("data/sync.js", f"{{ m.syncSoon(0); await new Promise((d) => setTimeout(d)); {IDLE} }}")

    def wait_for_thumbnails(self):
        self.page.evaluate("navigator.locks.request('stolpe-small-photos', () => {})")

    def count_in(self, store):
        return self.module("data/store.js", f"m.mirror.{store}.size")

    def look(self, name):
        """Checks the targets of what is shown, in both languages and at both sizes."""
        for language, size in itertools.product(("nb", "en"), (PHONE, PORTRAIT)):
            self.set_setting("language", language)
            self.page.set_viewport_size(size)
            expect(self.page.locator("html")).to_have_attribute("lang", language)
            shoot(self.page, f"tablet-{name}-{language}-{size['width']}")
            assert self.small_targets() == [], (name, language, size)

    def small_targets(self):
        return self.page.evaluate(
            """[...document.querySelectorAll("a, button, input, textarea")]
                .map((element) => [element, element.getBoundingClientRect()])
                .filter(([, box]) => box.width)
                .filter(([element, box]) => box.width < 48 || box.height < 48 || box.right > innerWidth ||
                    (element.matches("button:not(.square)") && element.scrollWidth > element.clientWidth))
                .map(([element]) => element.outerHTML)"""
        )
