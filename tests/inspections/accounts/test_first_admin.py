from inspections.accounts import first_admin
from inspections.accounts.models import User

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
