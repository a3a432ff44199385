"""A page that follows a job, in Chromium."""

from playwright.sync_api import expect

from inspections.core.base.models import Installation
from tests.browser.conftest import log_in, press, shoot
from tests.fixtures.base import run_jobs


def leave_while_the_job_ends(page, url):
    """Returns the request for the next page, unanswered until well after the job has ended."""
    page.clock.set_fixed_time("2026-06-01T12:00:00Z")
    log_in(page, url, "engineer", then="/faults/reality")
    press(page, "Analyse now")
    held = []
    page.route(f"{url}/lines", lambda route: held.append(route))
    with page.expect_request(f"{url}/lines"):
        page.get_by_role("link", name="Lines", exact=True).click(no_wait_after=True)
    run_jobs()
    for _ in range(3):
        page.wait_for_event("request", lambda request: "/jobs/" in request.url)
    return held[0]


def test_a_job_that_ends_does_not_cancel_a_click_on_a_slow_link(page, live_server, engineer):
    leave_while_the_job_ends(page, live_server.url).continue_()
    expect(page).to_have_url(f"{live_server.url}/lines")


def test_the_result_still_shows_when_the_click_leads_to_no_new_page(page, live_server, engineer):
    leave_while_the_job_ends(page, live_server.url).fulfill(status=204)
    page.clock.set_fixed_time("2026-06-01T12:00:10Z")
    expect(page.get_by_text("for the whole company")).to_be_visible()
    expect(page.locator("progress")).to_have_count(0)


def test_a_job_on_a_test_copy_is_cancelled_and_started_again(page, live_server, engineer):
    Installation.objects.update_or_create(id=1, defaults={"copy": True})
    log_in(page, live_server.url, "engineer", then="/faults/reality")
    expect(page.locator("header").get_by_text("Test copy")).to_be_visible()
    press(page, "Analyse now")
    shoot(page, "job")
    press(page, "Cancel the job")
    expect(page.get_by_text("Cancelled by Engineer.", exact=True)).to_be_visible()
    shoot(page, "job-cancelled")
    press(page, "Analyse now")
    run_jobs()
    expect(page.get_by_text("for the whole company")).to_be_visible()
