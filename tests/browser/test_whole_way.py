"""From an empty installation to a completed work order, with the real server, worker and broker."""

import re
from types import SimpleNamespace

from playwright.sync_api import expect

from tests.browser.conftest import follow, go, log_in, press, shoot
from tests.browser.tablet.driving import DEVICE, Tablet, jpeg
from tests.fixtures.accounts import PASSWORD
from tests.fixtures.reports import PASSPHRASE
from tests.stack import Stack, wait_until

LINE = "Čáhcevárri <b>&"
POLES = "line,pole,latitude,longitude,year_built,pole_material,exposed\n" + "".join(
    f"{LINE},P{n},58.2,8.00{n},1960,creosote,yes\n" for n in (1, 2)
)


def become(page, url, role):
    page.context.clear_cookies()
    log_in(page, url, role)


def set_up_the_company(page, link):
    page.goto(link)
    typed = {"name": "Astrid", "department": "Sør", "username": "admin"}
    for name, value in (typed | {"password1": PASSWORD, "password2": PASSWORD}).items():
        page.fill(f"[name={name}]", value)
    press(page, "Create and log in")
    shoot(page, "way-first-day")
    follow(page, "Add departments and people")
    for role in ("engineer", "head", "inspector"):
        follow(page, "New user")
        for name, value in {"name": role.title(), "username": role, "password": PASSWORD}.items():
            page.fill(f"[name={name}]", value)
        page.check(f"[name=is_{role}]")
        page.get_by_label("Sør").check()
        press(page, "Save")


def import_and_assign(page, url):
    """Returns the link in the QR code for the inspector's tablet."""
    follow(page, "Import lines and poles")
    page.set_input_files("[name=file]", {"name": "p.csv", "mimeType": "text/csv", "buffer": POLES.encode()})
    press(page, "Check the file")
    press(page, "Import")
    expect(page.locator(".notice.success")).to_contain_text("The file is imported.")
    page.goto(f"{url}/lines")
    follow(page, LINE)
    shoot(page, "way-new-line")
    follow(page, "Assign a survey")
    page.get_by_label("Inspector", exact=True).check()
    press(page, "Assign")
    page.goto(f"{url}/tablets")
    page.get_by_label("Inspector").select_option(label="Inspector")
    press(page, "Make a code")
    return page.locator(".enrolment .said").inner_text()


def survey(browser, url, link):
    with browser.new_context(**DEVICE) as context:
        app = Tablet(context, SimpleNamespace(url=url))
        app.page.goto(link)
        app.tap("Enrol")
        app.tap(LINE)
        app.tap("First remaining")
        for pole, grade in (("P1", 5), ("P2", 3)):
            expect(app.page.locator("h1")).to_have_text(pole)
            app.grade_all(3, 2, grade, 4, 2)
            app.photograph("pole", jpeg(grade))
            shoot(app.page, f"way-tablet-{pole}")
            app.page.locator("footer a").last.tap()
        app.tap("Finish")
        app.tap("Yes, finish")
        expect(app.page.locator("main")).to_contain_text("Finished")
        app.sync()
        expect(app.status).to_contain_text("All sent")
    assert not app.errors


def assess(page, url):
    page.goto(f"{url}/lines")
    follow(page, LINE)
    press(page, "Assess the line")
    follow(page, "Next: risk and alternatives")
    follow(page, "Next: calculation")
    press(page, "Calculate")
    expect(page.locator(".lead")).to_contain_text("is recommended")
    shoot(page, "way-calculation")
    follow(page, "Next: decision")
    press(page, "Submit for approval")


def document(page, url):
    return page.request.get(url + page.locator("iframe").get_attribute("src")).body()


def sign(page, url, file):
    page.get_by_label("Your passphrase").wait_for()
    shown = document(page, url)
    page.get_by_label("Your passphrase").fill(PASSPHRASE)
    page.get_by_role("button", name="Sign", exact=True).dblclick()
    expect(page.locator("h1")).to_contain_text("Signed")
    shoot(page, "way-signed")
    file.write_bytes(document(page, url))
    assert file.read_bytes().startswith(shown) and file.stat().st_size > len(shown)


def test_a_new_company_gets_from_an_assignment_to_a_completed_work_order(page, browser, tmp_path):
    page.on("dialog", lambda dialog: dialog.accept())
    with Stack(tmp_path / "home") as stack:
        log = stack.start("serve", "--port", "0").log
        link, url = wait_until(lambda: re.search(r"((http\S+)/setup\S+)\s", log.read_text()), "it").groups()
        set_up_the_company(page, link)
        become(page, url, "engineer")
        survey(browser, url, import_and_assign(page, url))

        page.goto(url)
        expect(page.locator(".urgent")).to_contain_text(f"{LINE}, P1")
        shoot(page, "way-today")
        go(page.locator("section", has_text="Finished surveys to close").get_by_text(LINE))
        press(page, "Close")
        assess(page, url)

        become(page, url, "head")
        go(page.locator("section", has_text="To approve and sign").get_by_text(LINE))
        shoot(page, "way-approve")
        press(page, "Approve and read the report")
        page.get_by_label("New passphrase").fill(PASSPHRASE)
        page.get_by_label("The passphrase again").fill(PASSPHRASE)
        press(page, "Create the key")
        sign(page, url, tmp_path / "report.pdf")
        first = page.url

        go(page.locator("main a[href^='/work-orders/']"))
        expect(page.get_by_text("Climbing ban").first).to_be_visible()
        shoot(page, "way-work-order")
        press(page, "Everything is done")
        expect(page.locator("h1")).to_contain_text("Completed")
        page.goto(url)
        expect(page.get_by_text("Nothing is waiting for you.")).to_be_visible()

        become(page, url, "engineer")
        assess(page, url)
        become(page, url, "head")
        go(page.locator("section", has_text="To approve and sign").get_by_text(LINE))
        press(page, "Approve and read the report")
        sign(page, url, tmp_path / "second.pdf")
        page.goto(first)
        expect(page.locator("h1")).to_contain_text("Superseded")

        page.goto(f"{url}/verify")
        page.get_by_label("Report (PDF)").set_input_files(tmp_path / "report.pdf")
        press(page, "Verify")
        expect(page.get_by_text("Valid: the whole document is signed")).to_be_visible()
        shoot(page, "way-verify")
