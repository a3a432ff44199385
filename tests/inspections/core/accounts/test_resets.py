"""What a reset or a deactivation ends, the reset by e-mail, keys that expire, and the record of logins."""

import datetime
import logging
import re
from importlib import import_module

import pytest
from axes.models import AccessAttempt
from django.apps import apps
from django.contrib.auth.base_user import AbstractBaseUser
from django.core import serializers
from django.core.management import call_command
from django.test import Client
from django.utils import timezone

from inspections.core.accounts import people, tasks
from inspections.core.accounts.models import Credential, ResetLetter, User
from inspections.core.accounts.sign_in import resets
from inspections.core.base.models import AuditRecord
from tests.fixtures.accounts import PASSWORD, api_as, bearer

NEW = "another long password"
TWICE = {"new_password1": NEW, "new_password2": NEW}


@pytest.fixture
def mails(settings, mailoutbox):
    settings.EMAIL_HOST = "127.0.0.1"
    return mailoutbox


def link_for(who, mails):
    Client().post("/login/forgotten", {"who": who})
    tasks.send_mail()
    return re.search(r"http://\S+", mails[-1].body)[0]


def everything_stored():
    return serializers.serialize("json", [row for model in apps.get_models() for row in model.objects.all()])


@pytest.mark.parametrize("way", ["admin", "deactivation", "e-mail", "command"])
def test_a_reset_or_a_deactivation_ends_sessions_and_personal_keys_for_good(
    way, client, admin, outsider, mails, monkeypatch
):
    key, tablet, url = api_as(outsider), api_as(outsider, "tablet"), f"/api/v1/users/{outsider.pk}"
    client.force_login(outsider)
    if way == "admin":
        api_as(admin).patch(url, {"password": PASSWORD})
    elif way == "deactivation":
        for active in (False, True):
            api_as(admin).patch(url, {"is_active": active})
    elif way == "e-mail":
        Client().post(link_for("outsider", mails), TWICE)
    else:
        monkeypatch.setattr("getpass.getpass", lambda prompt: NEW)
        call_command("changepassword", "outsider")
    people.save_user(admin, outsider)  # from a form that was opened before
    assert client.get("/account").status_code == 302
    assert key.get("/api/v1/lines").json()["code"] == "revoked_token"
    assert tablet.get("/api/v1/sync/pull").status_code == 200


def test_changing_ones_own_password_keeps_ones_keys(client, engineer):
    key = api_as(engineer)
    client.force_login(engineer)
    assert client.post("/account", TWICE | {"old_password": PASSWORD}).status_code == 302
    assert key.get("/api/v1/lines").status_code == 200


def test_the_upgrade_keeps_sessions_but_not_an_inactive_users_or_a_password_typed_as_a_name(engineer, head):
    api_as(engineer), api_as(head), api_as(head, "tablet")
    User.objects.filter(pk=head.pk).update(is_active=False)
    for name in ("engineer", "a typed password"):
        AccessAttempt.objects.create(username=name, failures_since_start=1)
    import_module("inspections.core.accounts.migrations.0003_end_what_lingers").end(apps, None)
    hashes = [
        (u.get_session_auth_hash(), AbstractBaseUser._get_session_auth_hash(u)) for u in User.objects.all()
    ]
    assert [ours == djangos for ours, djangos in hashes] == [True, False]
    assert list(Credential.objects.exclude(revoked_at=None).values_list("user", "kind")) == [
        (head.pk, "personal")
    ]
    assert AccessAttempt.objects.get().username == "engineer"


def test_a_reset_link_works_once_lifts_a_lockout_and_is_kept_nowhere(client, engineer, mails, caplog):
    caplog.set_level(logging.INFO, "inspections")
    for _ in range(5):
        client.post("/login", {"username": "engineer", "password": "wrong"})
    link = link_for("Engineer@Example.com", mails)
    assert mails[0].to == [engineer.email]
    assert client.get(link[:-1]).status_code == 403
    assert "too short" in client.post(link, dict.fromkeys(TWICE, "short")).text
    assert client.post(link, TWICE).status_code == 302
    assert client.post(link, TWICE).status_code == 403
    assert client.post("/login", {"username": "engineer", "password": NEW}).status_code == 302
    assert link[-20:] not in everything_stored() + str(
        [vars(record) for record in caplog.records if record.name.startswith("inspections")]
    )


def test_a_reset_link_ends_after_an_hour_or_a_deactivation(client, admin, engineer, mails, monkeypatch):
    link, now = link_for("engineer", mails), resets._Tokens()._now()
    for minutes, status in ((61, 403), (55, 200)):
        monkeypatch.setattr(
            resets._Tokens, "_now", lambda self, m=minutes: now + datetime.timedelta(minutes=m)
        )
        assert client.get(link).status_code == status
    for engineer.is_active in (False, True):
        people.save_user(admin, engineer)
    assert client.get(link).status_code == 403


def test_asking_for_a_reset_tells_nothing_and_fills_no_inbox(client, engineer, inspector, mails, settings):
    inspector.set_unusable_password()
    inspector.save()
    answers = set()
    for who in ("nobody", "inspector", "engineer", "engineer"):
        answers.add(
            tuple(map(str, client.post("/login/forgotten", {"who": who}, follow=True).context["messages"]))
        )
        tasks.send_mail()
    assert len(answers) == 1 and [mail.to for mail in mails] == [[engineer.email]]
    ResetLetter.objects.update(asked_at=timezone.now() - resets.PAUSE)
    assert link_for("engineer", mails) and len(mails) == 2
    settings.EMAIL_HOST = ""
    assert "sends no e-mail" in client.post("/login/forgotten", {"who": "engineer"}).text


def test_a_head_is_told_by_e_mail_in_their_own_language(admin, head, engineer, mails):
    User.objects.filter(pk=head.pk).update(language="nb")
    api_as(admin).patch(f"/api/v1/users/{engineer.pk}", {"is_head": True})
    tasks.send_mail()
    tasks.send_mail()
    (letter,) = [mail for mail in mails if mail.to == [head.email]]
    assert f"Engineer (engineer, konto {engineer.pk}) ble gjort til avdelingsleder" in letter.body


def test_a_head_whose_address_an_admin_changes_is_told_at_the_old_one(admin, head, mails):
    api_as(admin).patch(f"/api/v1/users/{head.pk}", {"email": admin.email})
    tasks.send_mail()
    assert [mail.to for mail in mails] == [["head@example.com"]]


def test_a_key_expires_and_makes_no_key_that_outlasts_it(client, admin):
    client.force_login(admin)
    today = timezone.localdate()
    assert "has passed" in client.post("/settings/keys", {"name": "Old", "expires_at": "2020-01-01"}).text
    page = client.post("/settings/keys", {"name": "Short", "expires_at": today + datetime.timedelta(1)})
    key = bearer(re.search(r"stolpe_[\w-]+", page.text)[0])
    for scopes in ([], ["gis:read"]):
        assert key.post("/api/v1/keys", {"name": "Longer", "scopes": scopes}).status_code == 201
    (end,) = set(Credential.objects.values_list("expires_at", flat=True))
    assert timezone.localtime(end).isoformat().startswith(f"{today + datetime.timedelta(1)}T23:59:59")
    Credential.objects.update(expires_at=timezone.now())
    answer = key.get("/api/v1/lines")
    assert (answer.status_code, answer.json()["code"]) == (401, "expired_token")
    assert "Expired" in client.get("/settings/keys").text


def test_logins_failures_and_logouts_are_logged(client, engineer):
    for password in ("wrong", PASSWORD):
        answer = client.post(
            "/login", {"username": "engineer", "password": password, "next": "//example.com"}
        )
    assert answer.url == "/"
    client.post("/logout")
    assert list(AuditRecord.objects.order_by("id").values_list("who", "action", "after")) == [
        ("engineer", "login_failed", {"client": "127.0.0.1", "with": "password"}),
        ("engineer", "logged_in", {"client": "127.0.0.1", "with": "password"}),
        ("engineer", "logged_out", {"client": "127.0.0.1"}),
    ]


def test_a_password_typed_as_a_username_is_not_stored_and_locks_out_like_any_name(client, engineer, caplog):
    caplog.set_level(logging.DEBUG)
    statuses = [client.post("/login", {"username": PASSWORD, "password": "x"}).status_code for _ in range(6)]
    assert statuses == [200, 200, 200, 200, 429, 429]
    assert PASSWORD not in everything_stored() + caplog.text
    assert client.post("/login", {"username": "a\0b", "password": "x"}).status_code == 200
    assert client.post("/login", {"username": "engineer", "password": PASSWORD}).status_code == 302
