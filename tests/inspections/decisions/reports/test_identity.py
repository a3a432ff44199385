"""A signature names the account, and nobody gives themselves a head's role or key unseen."""

import re

import pytest
from cryptography import x509

from inspections.core.accounts import notices, people
from inspections.core.accounts.models import Department, HeadRequest, Notice, User
from inspections.core.base.errors import Refusal
from inspections.core.pdf.signatures import verification
from inspections.decisions.reports.models import SigningKey
from inspections.decisions.reports.signing import authority, keys, trust
from tests.documents import pages, pdfsig
from tests.fixtures.accounts import api_as, make_user
from tests.fixtures.reports import PASSPHRASE, approve, decide, sign

NEW = "another passphrase"


def told(user):
    return [str(notice) for notice in notices.news(user)]


def signature_of(report):
    verdict = verification.check_signatures(report.signed.open().read(), trust.roots())
    assert verdict.valid
    return verdict.signatures[0]


def test_an_admin_who_borrows_a_heads_name_is_named_by_account_and_the_head_is_told(
    client, admin, head, submitted, settings, tmp_path
):
    settings.STOLPE_SECOND_PERSON = False
    api, url = api_as(admin), f"/api/v1/users/{admin.pk}"
    assert api.patch(url, {"name": head.name, "is_head": True}).json()["is_head"]
    admin.refresh_from_db()
    report = approve(admin, submitted)
    api.patch(url, {"name": "Admin", "is_head": False})

    who, signature = f"Head (admin, account {admin.pk})", signature_of(report)
    assert (signature.username, signature.account) == ("admin", admin.pk)
    assert signature.description.startswith(f"Signed by {who} at")
    pdf = report.signed.open().read()
    assert f"Digitally signed by {who}" in pages(pdf)[0]
    assert who in " ".join(" ".join(pages(report.draft.read())).split())
    assert f"stolpe-account-{admin.pk}" in pdfsig(pdf, tmp_path)
    assert told(head) == [
        f"{who} has a new signing key.",
        f"{who} was made head of South by Admin (admin, account {admin.pk}).",
    ]
    client.force_login(head)
    assert f"{who} was made head of South" in client.get("/").text
    client.post("/heads", {"seen": notices.news(head)[1].pk})
    start = client.get("/").text
    assert "was made head" not in start and "has a new signing key" in start


@pytest.mark.parametrize(
    ("username", "shown"),
    [("áile.čuđe@example.com", ""), ("<b>, CN=x " + "y" * 140, ""), ("🌲", r"\U0001f332")],
)
def test_a_key_from_before_identities_or_a_new_name_is_certified_anew_when_it_signs(
    head, submitted, monkeypatch, username, shown
):
    with monkeypatch.context() as patch:  # as the first release made them
        patch.setattr(authority, "subject", lambda user: x509.Name.from_rfc4514_string("CN=Someone else"))
        old = keys.create(head, PASSPHRASE)
    head.username = username
    head.save()
    signature = signature_of(approve(head, submitted))
    assert (signature.signer, signature.username, signature.account) == ("Head", shown or username, head.pk)
    renewed = keys.current(head)
    assert (renewed.facts.key_hash, renewed.expires_at) == (old.facts.key_hash, old.expires_at)


def test_no_long_name_pushes_the_account_off_the_report(head, submitted):
    head.name, head.username = "Kari " * 40, "k" * 150
    head.save()
    assert re.search(rf"account\s+{head.pk}\)", pages(decide(head, submitted).draft.read())[0])


def test_only_a_departments_heads_are_told_of_its_new_heads_and_of_changes_to_them(
    admin, head, engineer, outsider, department
):
    api, url = api_as(admin), f"/api/v1/users/{engineer.pk}"
    changes = [
        ({"is_head": True}, "head"),
        ({"language": "nb"}, None),
        ({"username": "other"}, "renamed"),
        ({"password": "a password of the admin's"}, "reset"),
        ({"email": "admin@example.com"}, "reset"),
        ({"is_active": False}, None),
        ({"is_active": True}, "head"),
    ]
    for change, kind in changes:
        Notice.objects.all().delete()
        assert api.patch(url, change).status_code == 200
        expected = {(head.pk, kind), (engineer.pk, kind)} if kind else set()
        assert set(Notice.objects.values_list("user", "kind")) == expected, change
    api.patch(url, {"departments": [department.pk, outsider.departments.get().pk]})
    assert "was made head of North" in told(outsider)[0]


def test_a_personal_key_cannot_replace_the_signing_key_and_sign(client, head, admin, report):
    api, old = api_as(head), keys.current(head)
    made = api.post("/api/v1/signing-key", {"passphrase": NEW})
    assert (made.status_code, made.json()["waiting"], made.json()["trusted"]) == (201, True, False)
    signing = f"/api/v1/reports/{report.pk}/sign", {"passphrase": NEW, "sha256": report.draft_sha256}
    assert api.post(*signing).json()["code"] == "wrong_passphrase"
    assert keys.unlock(head, PASSPHRASE)[1] == old
    assert "without the old passphrase" in told(head)[0] and told(admin) == told(head)[:1]

    settle = f"/heads/keys/{made.json()['id']}"
    client.force_login(head)
    assert "waits for a second person" in client.get(report.get_absolute_url()).text
    assert client.post(settle, {"confirm": ""}).status_code == 403
    client.force_login(admin)
    assert "Waiting for a second person" in client.get("/").text
    client.post(settle, {"confirm": ""})
    assert api.post(*signing).json()["state"] == "signed"
    assert SigningKey.objects.get(pk=old.pk).locked_key == ""
    assert f"confirmed by {admin.identity}" in told(head)[0]


def test_the_old_passphrase_replaces_a_key_at_once_and_guesses_at_it_are_counted(client, head):
    old = keys.create(head, PASSPHRASE)
    client.force_login(head)
    sent = {"passphrase": NEW, "again": NEW}
    assert "does not unlock" in client.post("/signing-key", sent | {"old_passphrase": "a guess"}).text
    assert (keys.current(head), keys.current(head).tries, keys.waiting(head)) == (old, 1, None)
    client.post("/signing-key", sent | {"old_passphrase": PASSPHRASE})
    assert keys.unlock(head, NEW)[1] != old


def test_a_declined_or_outdated_key_cannot_be_confirmed_and_the_old_one_still_signs(head, admin, report):
    first, second = (keys.create(head, NEW) for _ in "12")
    keys.decline(head, second)
    for key in (first, second):
        with pytest.raises(Refusal, match="no longer waits"):
            keys.confirm(admin, key)
    assert signature_of(sign(head, report))


def test_whoever_reset_a_heads_login_is_not_their_second_person(admin, head, department, outsider, engineer):
    keys.create(head, PASSPHRASE)
    people.save_user(admin, head, password="a password of the admin's")
    key = keys.create(head, NEW)
    for nobody in (admin, outsider, engineer, head):
        with pytest.raises(Refusal) as refused:
            keys.confirm(nobody, key)
        assert refused.value.code == "not_second_person"
    keys.confirm(make_user("deputy", department, "head"), key)
    assert keys.current(head) == key


def test_a_small_company_replaces_keys_with_no_second_person(head, settings):
    keys.create(head, PASSPHRASE)
    waiting = keys.create(head, NEW)
    settings.STOLPE_SECOND_PERSON = False
    keys.confirm(head, waiting)
    assert keys.current(head) == waiting
    assert keys.create(head, PASSPHRASE) == keys.current(head)


def test_a_heads_role_that_an_admin_gives_themselves_waits(client, admin, head, outsider):
    answer = api_as(admin).patch(f"/api/v1/users/{admin.pk}", {"is_head": True, "name": "Kari"}).json()
    assert (answer["is_head"], answer["head_role_waits"], answer["name"]) == (False, True, "Kari")
    assert "asks to be head of South" in told(head)[0]
    settle = f"/heads/roles/{HeadRequest.objects.get().pk}"
    for user, status in ((admin, 403), (outsider, 404), (head, 302)):
        assert not User.objects.get(pk=admin.pk).is_head
        client.force_login(user)
        assert client.post(settle, {"confirm": ""}).status_code == status
    assert User.objects.get(pk=admin.pk).is_head and not HeadRequest.objects.exists()


def test_an_admin_gets_to_head_no_department_that_was_not_confirmed(admin, head, department):
    west = Department.objects.create(name="West")
    api, url, both = api_as(admin), f"/api/v1/users/{admin.pk}", {"departments": [department.pk, west.pk]}
    api.patch(url, {"is_head": True})
    api.patch(url, both)  # while it waits
    with pytest.raises(Refusal, match="joined other departments"):
        people.confirm_head(head, HeadRequest.objects.get())
    api.patch(url, {"is_head": True})
    with pytest.raises(Refusal, match="that you do not head"):
        people.confirm_head(head, HeadRequest.objects.get())

    api.patch(url, {"is_head": True, "departments": [department.pk]})
    people.confirm_head(head, HeadRequest.objects.get())
    assert api.patch(url, both).json()["departments"] == [department.pk]
    people.confirm_head(make_user("deputy", department, "admin"), HeadRequest.objects.get())
    assert sorted(api.get(url).json()["departments"]) == both["departments"]
