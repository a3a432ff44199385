"""Two accounts in one person's hands are not two people, and a report says who has confirmed its key."""

import datetime
import random
from importlib import import_module

import pytest
from django.apps import apps
from django.db.models import F

from inspections.core.accounts import people
from inspections.core.accounts.models import Reset, User
from inspections.core.base.errors import Refusal
from inspections.core.pdf.signatures import roots, verification
from inspections.decisions.reports.signing import authority, keys
from tests.documents import pages
from tests.fixtures.accounts import PASSWORD, api_as, make_user
from tests.fixtures.reports import PASSPHRASE, approve

NOBODY = "Nobody independent has confirmed that the key is the signer's own."


def made_by(maker, username, role="admin"):
    user = User(username=username, name=username, **{f"is_{role}": True})
    people.save_user(maker, user, maker.departments.all(), PASSWORD)
    return user


def reset(by, user):
    people.save_user(by, user, password="a password of the admin's")


def let_a_month_pass():
    Reset.objects.update(at=F("at") - datetime.timedelta(31))


def as_an_auditor_reads(report):
    ca_pem = roots.read(authority.trusted().encode(), "ca.pem")
    verdict = verification.check_signatures(report.signed.open().read(), ca_pem)
    assert verdict.valid
    return verdict.signatures[0].description


def stamp(report):
    return " ".join(pages(report.signed.open().read())[0].split())


def a_new_admin_confirms(admin, head):
    reset(admin, head)
    return made_by(admin, "second")


def an_admin_made_long_ago_confirms(admin, head):
    sleeper = made_by(admin, "sleeper")
    let_a_month_pass()
    reset(admin, head)
    return sleeper


def a_head_made_by_a_new_admin_confirms(admin, head):
    reset(admin, head)
    return made_by(made_by(admin, "second"), "third", "head")


def a_colleague_who_was_reset_too_confirms(admin, head):
    colleague = make_user("colleague", head.departments.get(), "head")
    reset(admin, head)
    reset(admin, colleague)
    return colleague


def a_new_admin_resets_and_the_maker_confirms(admin, head):
    reset(made_by(admin, "second"), head)
    return admin


def one_new_admin_resets_and_another_confirms(admin, head):
    reset(made_by(admin, "second"), head)
    return made_by(admin, "third")


@pytest.mark.parametrize("has_a_key", [True, False], ids=["later key", "first key"])
@pytest.mark.parametrize(
    "take_over",
    [
        a_new_admin_confirms,
        an_admin_made_long_ago_confirms,
        a_head_made_by_a_new_admin_confirms,
        a_colleague_who_was_reset_too_confirms,
        a_new_admin_resets_and_the_maker_confirms,
        one_new_admin_resets_and_another_confirms,
    ],
)
def test_an_admin_cannot_confirm_a_heads_key_through_another_account(
    client, admin, head, department, take_over, has_a_key
):
    deputy = make_user("deputy", department, "head")
    if has_a_key:
        keys.create(head, PASSPHRASE)
    confirmer = take_over(admin, head)
    key = keys.create(head, "the admin's passphrase")
    assert key.waiting
    client.force_login(confirmer)
    assert 'name="confirm"' not in client.get("/heads").text
    assert client.post(f"/heads/keys/{key.pk}", {"confirm": ""}).status_code == 403
    assert keys.current(head) != key
    keys.confirm(deputy, key)
    assert keys.current(head).confirmed_by == deputy


def test_in_a_one_person_start_the_key_signs_and_everything_says_that_it_is_unconfirmed(
    client, admin, submitted
):
    head = made_by(admin, "kari", "head")
    reset(admin, head)
    report = approve(head, submitted)
    assert NOBODY in stamp(report) and NOBODY in as_an_auditor_reads(report)
    client.force_login(admin)
    assert "Nobody independent has confirmed" in client.get(report.get_absolute_url()).text
    let_a_month_pass()
    for confirmer in (admin, made_by(admin, "second")):
        with pytest.raises(Refusal, match="would add nothing"):
            keys.confirm(confirmer, keys.current(head))


def test_a_first_key_can_be_confirmed_later_and_the_old_passphrase_hands_that_on(
    client, admin, head, submitted
):
    key = keys.create(head, PASSPHRASE)
    client.force_login(admin)
    assert "Keys in use that nobody independent has confirmed" in client.get("/heads").text
    assert client.post(f"/heads/keys/{key.pk}", {"decline": ""}).status_code == 409
    client.post(f"/heads/keys/{key.pk}", {"confirm": ""})
    assert "nobody independent" not in client.get("/heads").text
    keys.create(head, PASSPHRASE, PASSPHRASE)
    report = approve(head, submitted)
    confirmed = f"{admin.identity} has confirmed that the key is the signer's own."
    assert confirmed in stamp(report) and confirmed in as_an_auditor_reads(report)
    assert "Nobody independent" not in client.get(report.get_absolute_url()).text
    assert api_as(head).get("/api/v1/signing-key").json()["confirmed_by"] == admin.pk


def test_after_a_month_the_resetter_may_let_a_key_sign_but_it_stays_unconfirmed(admin, head):
    keys.confirm(admin, keys.create(head, PASSPHRASE))
    head.signing_keys.update(confirmed_at=F("confirmed_at") - datetime.timedelta(60))
    reset(admin, head)
    key = keys.create(head, "another passphrase")
    let_a_month_pass()
    keys.confirm(admin, key)
    assert (keys.current(head), keys.current(head).confirmed_by) == (key, None)


@pytest.mark.parametrize("password_changed", ["never", "before", "after"])
def test_a_maker_is_not_independent_while_the_password_that_they_set_may_be_in_use(
    admin, head, password_changed
):
    kari = made_by(admin, "kari", "head")
    for moment in ("before", "at", "after"):
        if moment == "at":
            keys.confirm(head, keys.create(kari, PASSPHRASE))
        elif moment == password_changed:
            people.save_user(kari, kari, password="a password of her own", knew_password=True)
    keys.confirm(admin, keys.create(kari, "another passphrase"))
    assert keys.current(kari).confirmed_by == (admin if password_changed == "before" else None)


def test_an_admin_cannot_confirm_their_own_role_through_an_account_that_they_have_just_made(
    admin, head, head_request
):
    with pytest.raises(Refusal, match="lately made or reset your account"):
        people.confirm_head(made_by(admin, "second"), head_request)
    people.confirm_head(head, head_request)
    assert User.objects.get(pk=admin.pk).is_head


@pytest.mark.parametrize("seed", range(12))
def test_no_sequence_of_one_admins_actions_gives_a_confirmed_key(admin, head, seed):
    choose, in_hand = random.Random(seed).choice, [admin]
    for step in range(8):
        action, actor = choose(["make", "reset", "wait"]), choose(in_hand)
        if action == "make":
            in_hand.append(made_by(actor, f"admin{step}"))
        elif action == "reset":
            reset(actor, choose([head, *in_hand]))
        else:
            let_a_month_pass()
    reset(choose(in_hand), head)
    key = keys.create(head, PASSPHRASE)
    for confirmer in in_hand:
        if not keys.objection(confirmer, key):
            keys.confirm(confirmer, key)
            break
    assert not head.signing_keys.exclude(confirmed_by=None).exists()


def test_the_upgrade_finds_who_made_each_account_though_usernames_have_changed_hands(admin, department):
    other = make_user("other", department, "admin")
    first = made_by(admin, "first")
    for user, username in ((admin, "former"), (other, "admin")):
        user.username = username
        people.save_user(user, user)
    second = made_by(other, "second")
    Reset.objects.all().delete()
    migration = import_module("inspections.core.accounts.migrations.0005_makers_and_sealed_second_factors")
    migration.record_makers(apps, None)
    assert set(Reset.objects.values_list("user", "by", "made")) == {
        (first.pk, admin.pk, True),
        (second.pk, other.pk, True),
    }
