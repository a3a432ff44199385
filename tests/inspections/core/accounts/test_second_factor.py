import base64
from importlib import import_module

import pytest
from django.apps import apps
from django.core.management import call_command
from django.test import Client
from django_otp.plugins.otp_static.models import StaticDevice, StaticToken
from django_otp.plugins.otp_totp.models import TOTPDevice

from inspections.core.accounts import first_admin, people
from inspections.core.accounts.sign_in import second_factor, second_factor_views
from inspections.core.base.models import AuditRecord
from tests.fixtures.accounts import PASSWORD, api_as, app_code
from tests.inspections.core.accounts.test_first_admin import FORM


def with_password(username="engineer"):
    client = Client()
    assert (
        client.post("/login", {"username": username, "password": PASSWORD, "next": "/lines"}).url
        == "/login/code"
    )
    return client


def is_in(client):
    return client.get("/account").status_code == 200


def let_the_wait_pass():
    for model in (TOTPDevice, StaticDevice):
        model.objects.update(throttling_failure_timestamp="2020-01-01T00:00Z")


@pytest.fixture
def phone(client, engineer):
    """The app's key, and the recovery codes."""
    client.force_login(engineer)
    client.post("/account/second-factor", {"password": PASSWORD})
    key = client.get("/login/code").context["typed"]
    return key, client.post("/login/code", {"code": app_code(key)}).context["codes"]


def test_setting_it_up_takes_the_password_and_a_right_code_and_ends_other_sessions(client, engineer):
    other = Client()
    for one in (client, other):
        one.force_login(engineer)
    assert "not your password" in client.post("/account/second-factor", {"password": "wrong"}).text
    client.post("/account/second-factor", {"password": PASSWORD})
    key = client.get("/login/code").context["typed"]
    assert "is wrong" in client.post("/login/code", {"code": app_code(key, 9)}).text
    assert not second_factor.is_on(engineer) and is_in(other)
    assert len(set(client.post("/login/code", {"code": app_code(key)}).context["codes"])) == 10
    assert second_factor.is_on(engineer) and is_in(client) and not is_in(other)


def test_the_password_alone_opens_nothing_and_a_code_works_once(phone):
    client, code = with_password(), app_code(phone[0], 1)
    assert not is_in(client) and client.get("/api/v1/lines").status_code == 401
    assert "secret" not in client.get("/login/code").text
    assert client.post("/login/code", {"code": f"{code[:3]} {code[3:]}"}).url == "/lines" and is_in(client)
    assert AuditRecord.objects.first().after["with"] == "password and code"
    assert "has been used" in with_password().post("/login/code", {"code": code}).text


def test_wrong_codes_must_wait_ever_longer_also_after_a_new_password(phone):
    for _ in range(8):
        let_the_wait_pass()
        assert "is wrong" in with_password().post("/login/code", {"code": app_code(phone[0], 9)}).text
    client = with_password()
    assert "Too many wrong codes" in client.post("/login/code", {"code": app_code(phone[0], 1)}).text
    assert not is_in(client) and AuditRecord.objects.filter(action="login_failed").count() == 8


def test_a_recovery_code_works_once(phone):
    code = {"code": phone[1][3].upper()}
    assert "Recovery codes left: 9" in with_password().post("/login/code", code, follow=True).text
    assert "has been used" in with_password().post("/login/code", code).text


def test_the_second_step_ends_with_time_and_with_a_reset(phone, admin, engineer, monkeypatch):
    reset = with_password()
    people.save_user(admin, engineer, password=PASSWORD)
    monkeypatch.setattr(second_factor_views, "HALFWAY_SECONDS", -1)
    for client in (reset, with_password(), Client()):
        assert client.post("/login/code", {"code": phone[1][0]}).url == "/login" and not is_in(client)


@pytest.mark.parametrize("by", ["user", "admin", "command"])
def test_it_is_removed_by_its_user_or_as_a_reset(phone, client, admin, engineer, by, monkeypatch):
    key = api_as(engineer)
    if by == "user":
        client.post("/account/second-factor", {"password": "wrong", "off": ""})
        assert second_factor.is_on(engineer)
        client.post("/account/second-factor", {"password": PASSWORD, "off": ""})
    elif by == "admin":
        client.force_login(admin)
        client.post(f"/settings/users/{engineer.pk}/second-factor")
    else:
        monkeypatch.setattr("getpass.getpass", lambda prompt: PASSWORD)
        call_command("changepassword", "engineer", "--remove-second-factor")
    assert Client().post("/login", {"username": "engineer", "password": PASSWORD}).url == "/"
    assert key.get("/api/v1/lines").status_code == (200 if by == "user" else 401)


def test_where_it_is_required_nobody_gets_in_before_setting_it_up(client, engineer, settings):
    settings.STOLPE_SECOND_FACTOR_REQUIRED = True
    assert client.post(first_admin.invitation(), FORM).url == "/login/code" and not is_in(client)
    client = with_password()
    key = client.get("/login/code").context["typed"]
    assert not is_in(client)
    client.post("/login/code", {"code": app_code(key)})
    client.post("/account/second-factor", {"password": PASSWORD, "off": ""})
    assert is_in(client) and second_factor.is_on(engineer)


def test_the_database_holds_neither_the_apps_key_nor_a_recovery_code(client, engineer):
    client.force_login(engineer)
    client.post("/account/second-factor", {"password": PASSWORD})
    typed = client.get("/login/code").context["typed"]
    waiting_in_session = str(dict(client.session))
    codes = client.post("/login/code", {"code": app_code(typed)}).context["codes"]
    rows = f"{waiting_in_session} {TOTPDevice.objects.values().get()} {list(StaticToken.objects.values())}"
    app_key = base64.b32decode(typed.replace(" ", ""))
    forms = [app_key.hex(), base64.b64encode(app_key).decode()[:24], typed.replace(" ", ""), *codes]
    assert StaticToken.objects.count() == 10 and not [secret for secret in forms if secret in rows]


def test_a_second_factor_that_a_release_stored_in_the_clear_works_after_the_upgrade(engineer):
    app_key = bytes(range(20))
    TOTPDevice.objects.create(user=engineer, key=app_key.hex())
    StaticDevice.objects.create(user=engineer).token_set.create(token="abcdefgh")
    migration = import_module("inspections.core.accounts.migrations.0005_makers_and_sealed_second_factors")
    migration.seal_second_factors(apps, None)
    assert TOTPDevice.objects.get().key != app_key.hex() and StaticToken.objects.get().token != "abcdefgh"
    assert second_factor.check(engineer, app_code(base64.b32encode(app_key).decode())) == "code"
    assert second_factor.check(engineer, "abcdefgh") == "recovery code"


def test_under_another_secret_key_recovery_codes_work_and_a_restore_mends_the_app(phone, settings):
    old_secret_key, settings.SECRET_KEY = settings.SECRET_KEY, "another secret key"
    client = with_password()
    assert "secret key has changed" in client.post("/login/code", {"code": app_code(phone[0], 1)}).text
    assert client.post("/login/code", {"code": phone[1][0]}).url == "/lines"
    second_factor.seal_anew(old_secret_key)
    assert with_password().post("/login/code", {"code": app_code(phone[0], 1)}).url == "/lines"
