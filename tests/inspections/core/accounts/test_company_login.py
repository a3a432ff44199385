"""The company login against a real provider. tests/browser/test_sign_in.py does it in Chromium."""

import datetime
import json
import time
from urllib.parse import parse_qs, urlsplit

import pytest
from authlib.integrations.django_client import DjangoOAuth2App
from django.core.management import call_command
from django.test import Client
from django.utils import timezone
from joserfc import jwk, jwt

from backend import environment
from inspections.core.accounts import notices
from inspections.core.accounts.models import Credential, User
from inspections.core.accounts.sign_in import provider as talking
from inspections.core.base.errors import Refusal
from tests.fixtures.accounts import PASSWORD, api_as
from tests.stack import http


def answer_of(there, **form):
    return http().post(there, data=form, allow_redirects=False).headers["Location"]


def log_in(sub="1", client=None):
    client = client or Client()
    client.page = client.get(answer_of(client.get("/login/company?next=/lines").url, sub=sub), follow=True)
    return client


def connect(user, sub="1"):
    client = Client()
    client.force_login(user)
    there = client.post("/account/company-login", {"password": PASSWORD}).context["there"]
    client.page = client.get(answer_of(there, sub=sub), follow=True)
    return client


def is_in(client):
    return client.get("/account").status_code == 200


def test_groups_give_roles_and_departments_anew_at_each_login(provider, head, admin, department):
    provider.knows("1", "grid-heads", "south", "west", "choir")
    client, user = log_in(), User.objects.get(username="aile")
    assert client.page.redirect_chain[-1][0] == "/lines"
    assert (user.name, user.roles, list(user.departments.all())) == (
        "Áile Čuđegiegga",
        ["head"],
        [department],
    )
    assert client.session.get_expiry_age() <= 10 * 3600 and not user.has_usable_password()
    assert str(notices.news(head).get()) == f"{user.identity} was made head of South by the company login."
    client.force_login(admin)
    assert "do not exist, so nobody is put in them: West" in client.get("/settings/users").text

    provider.knows("1", "grid-engineers", preferred_username="new", email="not an address", name="A\0\nB")
    log_in()
    user.refresh_from_db()
    assert (user.username, user.name, user.email) == ("aile", "A B", "aile@example.com")
    assert (user.roles, user.departments.count()) == (["engineer", "inspector"], 0)


def test_someone_with_no_role_gets_no_account_and_someone_who_loses_it_loses_all_access(provider, department):
    provider.knows("1", "south")
    assert "None of your groups" in log_in().page.text and not User.objects.exists()
    provider.knows("1", "grid-engineers")
    earlier, user = log_in(), User.objects.get()
    key, tablet = api_as(user), api_as(user, "tablet")
    provider.knows("1")
    assert not is_in(log_in())
    assert tablet.get("/api/v1/sync/pull").status_code == 401
    provider.knows("1", "grid-engineers")
    assert is_in(log_in()) and not is_in(earlier) and key.get("/api/v1/lines").status_code == 401
    User.objects.update(is_active=False)
    assert "is inactive" in log_in().page.text


@pytest.mark.parametrize("claims", [{"preferred_username": "Head"}, {"email": "head@example.com"}])
def test_a_name_or_an_address_never_takes_over_a_local_account(provider, head, claims):
    provider.knows("1", "grid-engineers", **claims)
    client = log_in()
    assert "already has an account" in client.page.text and not is_in(client)
    assert User.objects.get().subject is None


def test_a_local_account_moves_to_the_company_login_and_back(provider, head, admin, engineer, monkeypatch):
    provider.knows("1", "grid-heads", "south")
    assert "last admin" in connect(admin).page.text
    api_as(head)
    assert is_in(connect(head))
    assert log_in().page.context["user"] == head
    assert Client().post("/login", {"username": "head", "password": PASSWORD}).status_code == 200
    assert "belongs to another account" in connect(engineer).page.text
    api_as(User.objects.get(pk=head.pk)).post("/api/v1/keys", {"name": "New"})
    ends = Credential.objects.filter(user=head).order_by("id").values_list("expires_at", flat=True)
    assert all(0 < (end - timezone.now()) / datetime.timedelta(90) <= 1 for end in (ends[0], ends[2]))
    assert (
        api_as(admin).patch(f"/api/v1/users/{head.pk}", {"password": PASSWORD}).json()["code"]
        == "company_login"
    )

    monkeypatch.setattr("getpass.getpass", lambda prompt: PASSWORD)
    call_command("changepassword", "head")
    assert Client().post("/login", {"username": "head", "password": PASSWORD}).status_code == 302
    assert not User.objects.get(pk=head.pk).has_company_login


def test_an_answer_works_once_and_only_in_the_browser_that_asked(provider, client, db):
    provider.knows("1", "grid-heads")
    there = client.get("/login/company?next=https://example.com/").url
    assert parse_qs(urlsplit(there).query)["code_challenge_method"] == ["S256"]
    answer = answer_of(there, sub="1")
    assert "in another browser" in Client().get(answer, follow=True).text
    assert client.get(answer).url == "/"
    client.post("/logout")
    assert not is_in(client) and client.get(answer).url == "/login"
    denied = answer_of(client.get("/login/company").url, action="deny")
    assert "was cancelled" in client.get(denied, follow=True).text


@pytest.mark.parametrize(
    "fault",
    [
        {},
        {"aud": "another", "azp": "stolpe"},
        {"iss": "http://127.0.0.1"},
        {"nonce": "old"},
        {"exp": 1},
        {"key": 1},
    ],
    ids=str,
)
def test_an_id_token_must_be_the_providers_for_this_client_and_this_login(
    provider, client, db, monkeypatch, fault
):
    own, other = (jwk.ECKey.generate_key(parameters={"kid": "1"}) for _ in "12")
    there, load = client.get("/login/company").url, DjangoOAuth2App.load_server_metadata
    claims = {
        "iss": provider.url,
        "aud": "stolpe",
        "sub": "1",
        "iat": int(time.time()),
        "exp": time.time() + 600,
    }
    claims |= {
        "nonce": parse_qs(urlsplit(there).query)["nonce"][0],
        "groups": "grid-heads",
        "name": "A",
    } | fault
    token = jwt.encode({"alg": "ES256", "kid": "1"}, claims, other if "key" in fault else own)
    served = {
        "jwks": {"keys": [own.as_dict(private=False)]},
        "id_token_signing_alg_values_supported": ["ES256"],
    }
    monkeypatch.setattr(DjangoOAuth2App, "load_server_metadata", lambda self: load(self) | served)
    monkeypatch.setattr(
        DjangoOAuth2App, "fetch_access_token", lambda *_, **__: {"id_token": token, "access_token": "a"}
    )
    client.get(answer_of(there, sub="1"))
    assert is_in(client) == (not fault)


def test_groups_that_the_id_token_lacks_are_asked_for_but_never_guessed(provider, db, monkeypatch):
    parse, left_out = DjangoOAuth2App.parse_id_token, {}
    monkeypatch.setattr(
        DjangoOAuth2App,
        "parse_id_token",
        lambda *given, **named: {k: v for k, v in parse(*given, **named).items() if k != "groups"} | left_out,
    )
    provider.knows("1", "grid-heads")
    assert is_in(log_in())
    monkeypatch.setattr(DjangoOAuth2App, "userinfo", lambda *_, **__: {"sub": "2", "groups": ["grid-heads"]})
    assert "answer is not valid" in log_in().page.text
    monkeypatch.setattr(DjangoOAuth2App, "userinfo", lambda *_, **__: {"sub": "1"})
    left_out["_claim_names"] = {"groups": "elsewhere"}
    assert "too many groups" in log_in().page.text and User.objects.get().is_head


def test_logins_that_wait_for_the_provider_take_only_a_few_web_threads(provider, client, db):
    with talking._turns, talking._turns, talking._turns:
        assert client.get("/login/company").url == "/login"
    assert client.get("/login/company").url.startswith(provider.url)


def test_a_provider_that_fails_leaves_the_passwords_working(provider, client, engineer, settings, caplog):
    settings.STOLPE_OIDC_ISSUER += "/nothing"
    assert "cannot be reached" in client.get("/login/company", follow=True).text
    assert "404" in caplog.text
    assert client.post("/login", {"username": "engineer", "password": PASSWORD}).status_code == 302


@pytest.mark.parametrize(
    "wrong",
    [
        {"STOLPE_OIDC_ISSUER": "http://login.example.com"},
        {"STOLPE_OIDC_CLIENT_SECRET": ""},
        {"STOLPE_OIDC_GROUPS": "heads=head"},
        {"STOLPE_OIDC_GROUPS": '{"heads": {"roles": ["boss"]}}'},
        {"STOLPE_OIDC_GROUPS": '{"heads": {"departments": "South"}}'},
        {"STOLPE_SECOND_FACTOR": "yes"},
        {"STOLPE_SECOND_PERSON": "no"},
    ],
    ids=str,
)
def test_a_wrong_setting_is_named_before_anything_starts(wrong, monkeypatch):
    right = {"ISSUER": "https://login.example.com/a", "CLIENT_ID": "a", "CLIENT_SECRET": "b"}
    for name, value in (right | {"GROUPS": json.dumps({"heads": {"roles": ["head"]}})}).items():
        monkeypatch.setenv(f"STOLPE_OIDC_{name}", value)
    environment.check()
    ((name, value),) = wrong.items()
    monkeypatch.setenv(name, value)
    with pytest.raises(Refusal, match=name):
        environment.check()
