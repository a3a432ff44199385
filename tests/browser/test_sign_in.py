"""Each way in, in Chromium. The company login goes through a real OpenID provider."""

import re

import pytest
from playwright.sync_api import expect

from inspections.core.accounts import tasks
from inspections.core.accounts.models import User
from inspections.decisions.reports.signing import keys
from tests.browser.conftest import follow, go, log_in, press, shoot
from tests.fixtures.accounts import PASSWORD, app_code
from tests.fixtures.reports import PASSPHRASE


@pytest.fixture
def page(page):
    # The provider's own page asks another host for a style sheet.
    page.route(re.compile(r"^(?!http://(localhost|127\.0\.0\.1)[:/])"), lambda route: route.abort())
    return page


def at_the_provider(page, sub):
    page.locator("input[name=sub]").fill(sub)
    press(page, "Authorize")


def test_the_company_login_gives_a_role_and_takes_it_away(page, live_server, provider, line):
    provider.knows("1", "grid-heads", "south")
    page.goto(f"{live_server.url}/lines")
    shoot(page, "login")
    follow(page, "Use the company login")
    at_the_provider(page, "1")
    expect(page.get_by_role("link", name=line.name)).to_be_visible()
    go(page.get_by_role("link", name="Áile Čuđegiegga"))
    expect(page.locator("main")).to_contain_text("Department head South")
    expect(page.locator("input[type=password]")).to_have_count(0)
    press(page, "Log out")

    provider.knows("1", "south")
    follow(page, "Use the company login")
    at_the_provider(page, "1")
    expect(page.locator(".notice")).to_contain_text("None of your groups gives a role")
    shoot(page, "login-refused")


def test_a_head_moves_their_account_to_the_company_login(page, live_server, provider, head):
    provider.knows("2", "grid-heads", "south")
    log_in(page, live_server.url, "head", then="/account")
    shoot(page, "account")
    follow(page, "Use the company login")
    page.fill("[name=password]", PASSWORD)
    page.get_by_role("button", name="Continue").click()
    at_the_provider(page, "2")
    expect(page.locator(".notice")).to_contain_text("From now on you use the company login")
    assert User.objects.get().has_company_login


def test_a_second_factor_still_guards_a_password_that_was_reset_by_e_mail(
    page, live_server, admin, settings, mailoutbox
):
    settings.EMAIL_HOST = "127.0.0.1"
    log_in(page, live_server.url, "admin", then="/account")
    follow(page, "Second factor: off")
    page.fill("[name=password]", PASSWORD)
    press(page, "Set it up")
    assert page.locator("main img").evaluate("picture => picture.naturalWidth") > 100
    shoot(page, "second-factor")
    secret = page.inner_text("#secret")
    page.fill("[name=code]", app_code(secret))
    press(page, "Continue")
    expect(page.locator("#codes li")).to_have_count(10)
    shoot(page, "recovery-codes")
    press(page, "Log out")

    follow(page, "Forgotten the password?")
    page.fill("[name=who]", admin.email)
    press(page, "Send me a link")
    tasks.send_mail()
    page.goto(re.search(r"http://\S+", mailoutbox[0].body)[0])
    for field in page.locator("input[type=password]").all():
        field.fill("another long password")
    shoot(page, "reset")
    press(page, "Change password")
    log_in(page, live_server.url, "admin", "another long password", "/settings/users")
    page.fill("[name=code]", app_code(secret, 1))
    press(page, "Continue")
    expect(page.locator("main")).to_contain_text("Password and code")
    shoot(page, "users")


def test_a_forgotten_passphrase_takes_a_second_person_who_can_also_revoke(
    page, live_server, admin, head, added_authority
):
    old = keys.create(head, PASSPHRASE)
    page.on("dialog", lambda dialog: dialog.accept())
    log_in(page, live_server.url, "head", then="/signing-key")
    for field in ("#id_passphrase", "#id_again"):
        page.fill(field, "another passphrase")
    press(page, "Create the key")
    expect(page.locator(".notice")).to_contain_text("waits for a second person")
    shoot(page, "key-waits")
    press(page, "Log out")

    log_in(page, live_server.url, "admin")
    shoot(page, "today-waits")
    follow(page, "Waiting for a second person")
    shoot(page, "heads")
    press(page, "Confirm")
    assert keys.current(head) != old
    page.goto(f"{live_server.url}/signing-keys/{old.pk}/revoke")
    shoot(page, "revoke")
    press(page, "Revoke")
    press(page, "Replace")
    expect(page.locator("main")).to_contain_text("Reports filed until")
    expect(page.locator(".badge.green")).to_have_text("Trusted")
    expect(page.locator(".badge.red")).to_contain_text("Revoked as of")
    shoot(page, "signing-settings")
