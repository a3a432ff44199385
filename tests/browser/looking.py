"""What every page must bear: axe-core's rules, and a phone's width."""

from axe_playwright_python.sync_playwright import Axe

from tests.browser.conftest import shoot

PHONE, DESK = {"width": 390, "height": 700}, {"width": 1280, "height": 900}
# The figures that run off the screen, as in a table that scrolls sideways.
_CUT = """() => [...document.querySelectorAll("main td.number, main dd, main button, main .button")]
  .filter((e) => e.getBoundingClientRect().right > innerWidth).map((e) => e.textContent.trim())"""


def serious_violations(page):
    """Frames are left out: the only one holds the browser's own PDF viewer."""
    found = Axe().run(page, options={"resultTypes": ["violations"], "iframes": False}).response["violations"]
    return [
        f"{rule['id']}: {node['html'][:160]}"
        for rule in found
        if rule["impact"] in ("serious", "critical")
        for node in rule["nodes"][:3]
    ]


class Looker:
    """Collects what is wrong on each page, so that one run names it all."""

    def __init__(self, page):
        self.page, self.faults = page, {}

    def __call__(self, name):
        shoot(self.page, f"way-{name}")
        found = serious_violations(self.page)
        if self.page.viewport_size == PHONE:
            found += [f"cut off: {text}" for text in self.page.evaluate(_CUT)]
            found += ["wider than the phone"] * (
                self.page.evaluate("document.body.scrollWidth") > PHONE["width"]
            )
        if found:
            self.faults[name] = found
