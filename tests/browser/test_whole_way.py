"""From an empty installation through a plan to completed work, with the real server, worker and broker."""

import json
import re
from types import SimpleNamespace

from playwright.sync_api import expect

from reliability.sentences import rough
from tests.browser.conftest import follow, go, log_in, press, shoot
from tests.browser.looking import DESK, PHONE, Looker, serious_violations
from tests.browser.tablet.driver import DEVICE, Tablet, jpeg
from tests.documents import pages
from tests.fixtures.accounts import PASSWORD
from tests.fixtures.reports import PASSPHRASE
from tests.stack import Stack, wait_until

LINE = "Čáhcevárri <b>&"
POLES = "line,pole,latitude,longitude,year_built,pole_material,exposed\n" + "".join(
    f"{LINE},P{n},58.2,8.00{n},1960,creosote,{exposed}\n" for n, exposed in ((1, "yes"), (2, "no"))
)
OTHER_PAGES = """
    /lines /poles/1 /components/1/correct /lines/1/regroup /lines/1/exposure /surveys /findings /assessments
    /reports /work-orders /faults /network /network/lines /exchange
    /forecasts /settings /settings/figures/prices
"""


def become(page, url, role):
    page.context.clear_cookies()
    log_in(page, url, role)


def set_up_the_company(page, link, look):
    page.goto(link)
    typed = {"name": "Astrid", "department": "Sør", "username": "admin"}
    for name, value in (typed | {"password1": PASSWORD, "password2": PASSWORD}).items():
        page.fill(f"[name={name}]", value)
    press(page, "Create and log in")
    look("first-day")
    follow(page, "Add departments and people")
    for role in ("engineer", "head", "inspector"):
        follow(page, "New user")
        for name, value in {"name": role.title(), "username": role, "password": PASSWORD}.items():
            page.fill(f"[name={name}]", value)
        page.check(f"[name=is_{role}]")
        page.get_by_label("Sør").check()
        press(page, "Save")


def import_and_assign(page, url, look):
    """Returns the link in the QR code for the inspector's tablet."""
    follow(page, "Import lines and poles")
    page.set_input_files("[name=file]", {"name": "p.csv", "mimeType": "text/csv", "buffer": POLES.encode()})
    press(page, "Check the file")
    press(page, "Import")
    expect(page.locator(".notice.success")).to_contain_text("The file is imported.")
    page.goto(f"{url}/lines")
    follow(page, LINE)
    look("new-line")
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


def amount(text):
    return float(re.search(r"\d[\d,.]*", text)[0].replace(",", ""))


def fact(page, name):
    return page.locator(f"dt:text-is('{name}') + dd").inner_text()


def open_line(page, url):
    page.goto(f"{url}/lines")
    follow(page, LINE)


def make_plan(page, url):
    page.goto(f"{url}/network/plans")
    page.get_by_label("Budget a year").fill("1 000 000")
    press(page, "Make the plan")
    expect(page.locator("#answer")).to_contain_text("What the network needs")
    page.wait_for_load_state()
    return page.url


def plan_and_ask(page, url, look):
    """Returns the plan's address, and the price of its first row."""
    plan, row = make_plan(page, url), page.locator("#rows tbody tr").first
    expect(row).to_contain_text("Not assessed")
    look("plan")
    page.set_viewport_size(PHONE)
    look("phone-plan")
    page.get_by_label("Tick all on this page").check()
    page.get_by_label("Engineer").select_option(label="Engineer")
    press(page, "Ask for assessments")
    expect(row).to_contain_text("Asked for")
    page.set_viewport_size(DESK)
    return plan, amount(row.locator("td.number").first.inner_text())


def followed(page, plan):
    """The first row's status, and what is ordered and done. An order counts in the year that it is due."""
    page.goto(plan)
    columns = (page.locator(f"#spend td:nth-child({n})").all_inner_texts() for n in (4, 5))
    ordered, done = (sum(map(amount, cells)) for cells in columns)
    return page.locator("#rows tbody .badge").first.inner_text(), ordered, done


def assess(page, look):
    """Returns the recommended alternative's price and the score that it promises."""
    follow(page, "1. Condition")
    look("condition")
    follow(page, "Next: risk and alternatives")
    look("risk")
    follow(page, "Next: calculation")
    press(page, "Calculate")
    expect(page.locator(".lead")).to_contain_text("is recommended")
    page.wait_for_load_state()
    look("calculation")
    follow(page, "Next: decision")
    look("decision")
    cells = page.locator("tr.chosen td.number").all_inner_texts()
    press(page, "Submit for approval")
    return amount(cells[0]), amount(cells[-1].partition("→")[2])


def document(page, url):
    return page.request.get(url + page.locator("iframe").get_attribute("src")).body()


def sign(page, url, file):
    page.get_by_label("Your passphrase").wait_for()
    shown = document(page, url)
    page.get_by_label("Your passphrase").fill(PASSPHRASE)
    page.get_by_role("button", name="Sign", exact=True).dblclick()
    expect(page.locator("h1")).to_contain_text("Signed")
    page.wait_for_load_state()
    file.write_bytes(document(page, url))
    assert file.read_bytes().startswith(shown) and file.stat().st_size > len(shown)


def sign_on_a_phone(page, url, look, price, file):
    page.set_viewport_size(PHONE)
    look("phone-today")
    go(page.locator("section", has_text="To approve and sign").get_by_text(LINE))
    look("phone-approve")
    page.get_by_label("(breaks the standard)").check()
    page.get_by_label("Reason").fill("x")
    press(page, "Approve and read the report")
    expect(page.get_by_text("Give the day on which the exception ends")).to_be_in_viewport(ratio=1)
    page.get_by_label("Exception from the standard until").fill("2099-01-01")
    press(page, "Approve and read the report")
    expect(page.get_by_text("Say in a whole sentence")).to_be_in_viewport(ratio=1)
    page.get_by_label("Reason").fill("")
    page.get_by_label("Exception from the standard until").fill("")
    page.get_by_label(f"(recommended): {price:,.0f}").check()
    press(page, "Approve and read the report")
    page.get_by_label("New passphrase").fill(PASSPHRASE)
    page.get_by_label("The passphrase again").fill(PASSPHRASE)
    press(page, "Create the key")
    assert amount(fact(page, "Price now")) == price
    expect(page.get_by_role("link", name="Read the report")).to_be_visible()
    look("phone-sign")
    sign(page, url, file)
    look("phone-signed")
    page.set_viewport_size(DESK)


def tour(page, url, look):
    """The main pages that the way itself does not pass."""
    for path in OTHER_PAGES.split():
        assert page.goto(url + path).ok
        look(path.strip("/").replace("/", "-"))


def test_a_new_company_gets_from_an_import_to_completed_work_with_figures_that_agree(page, browser, tmp_path):
    page.on("dialog", lambda dialog: dialog.accept())
    look = Looker(page)
    with Stack(tmp_path / "home") as stack:
        log = stack.start("serve", "--port", "0").log
        link, url = wait_until(lambda: re.search(r"((http\S+)/setup\S+)\s", log.read_text()), "it").groups()
        set_up_the_company(page, link, look)
        become(page, url, "engineer")
        survey(browser, url, import_and_assign(page, url, look))

        page.goto(url)
        expect(page.locator(".urgent")).to_contain_text(f"{LINE}, P1")
        look("today")
        go(page.locator("section", has_text="Finished surveys to close").get_by_text(LINE))
        look("survey")
        press(page, "Close")

        become(page, url, "head")
        plan, planned = plan_and_ask(page, url, look)
        become(page, url, "engineer")
        look("asked")
        press(page, "Assess")
        expect(page.get_by_role("status")).to_contain_text(f"here, at {planned:,.0f} NOK.")
        price, score = assess(page, look)
        assert price == planned
        assert followed(page, plan) == ("Assessed", 0, 0)

        become(page, url, "head")
        sign_on_a_phone(page, url, look, price, tmp_path / "report.pdf")
        first = page.url
        assert f", for {rough(price):,.0f} NOK." in pages((tmp_path / "report.pdf").read_bytes())[0]

        assert followed(page, plan) == ("Ordered", price, 0)
        page.goto(first)
        go(page.locator("main a[href^='/work-orders/']"))
        expect(page.get_by_text("Climbing ban").first).to_be_visible()
        assert amount(fact(page, "Investment")) == price > 0
        look("work-order")
        press(page, "Everything is done")
        press(page, "Record the work")
        expect(page.locator("h1")).to_contain_text("Completed")
        open_line(page, url)
        assert amount(fact(page, "Score")) == score
        look("line")
        assert followed(page, plan) == ("Done", 0, price)
        make_plan(page, url)
        assert not any(map(amount, page.locator("#rows tbody tr > td:nth-child(6)").all_inner_texts()))
        look("next-plan")
        page.goto(f"{url}/heads")
        press(page, "Mark as read")
        page.goto(url)
        expect(page.get_by_text("Nothing is waiting for you.")).to_be_visible()

        become(page, url, "engineer")
        tour(page, url, look)
        open_line(page, url)
        press(page, "Assess the line")
        assess(page, lambda name: None)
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
        look("verify")
    assert not look.faults, json.dumps(look.faults, indent=1)
    page.locator("main").evaluate("main => main.append(document.createElement('input'))")
    assert serious_violations(page) == ["label: <input>"]  # so the check can fail
