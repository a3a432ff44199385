from inspections.core.accounts import first_admin
from inspections.core.accounts.models import User

FORM = {
    "name": "Kari",
    "username": "kari",
    "department": "Sør",
    "password1": "a long password",
    "password2": "a long password",
}


def test_the_printed_link_makes_the_first_admin_once(client, db):
    link = first_admin.invitation()
    assert client.post("/setup?code=guess", FORM).status_code == 403
    assert client.post(link, FORM).status_code == 302
    assert User.objects.get().is_admin
    assert first_admin.invitation() is None
    User.objects.update(is_active=False)
    assert client.post(link, FORM | {"username": "ola"}).status_code == 403


def test_new_users_get_their_mail_in_the_language_that_the_admin_works_in(client, db):
    client.post(first_admin.invitation(), FORM)
    for language in ("nb", "en"):
        page = client.get("/settings/users/new", headers={"Accept-Language": language})
        assert page.context["form"]["language"].value() == language
