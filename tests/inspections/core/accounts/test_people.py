import re

import pytest

from inspections.core.accounts.models import Credential, User
from inspections.core.base.models import AuditRecord
from tests.fixtures.accounts import PASSWORD, api_as, bearer, make_user
from tests.fixtures.fieldwork import observation, picture, push, put_photo


def test_an_admin_adds_a_user_who_can_log_in_and_the_log_holds_no_password(client, admin, department):
    client.force_login(admin)
    typed = {
        "name": "Máret",
        "username": "maret",
        "language": "nb",
        "departments": [department.pk],
        "version": 1,
    }
    typed |= {"is_head": "on", "is_active": "on"}
    refused = client.post("/settings/users/new", typed | {"password": "short"})
    assert "too short" in refused.text
    assert 'value="Máret"' in refused.text
    client.post("/settings/users/new", typed | {"password": PASSWORD})
    assert client.post("/login", {"username": "maret", "password": PASSWORD}).status_code == 302
    logged = list(AuditRecord.objects.order_by("id").values_list("after", flat=True))
    assert (logged[0]["password"], logged[0]["is_head"], logged[1]) == ("…", True, {"departments": ["South"]})


def test_the_last_admin_cannot_be_removed(admin):
    response = api_as(admin).patch(f"/api/v1/users/{admin.pk}", {"is_admin": False})
    assert (response.status_code, response.json()["code"]) == (409, "last_admin")


def test_a_change_of_departments_counts_as_a_change_that_others_must_have_seen(admin, engineer):
    api, url = api_as(admin), f"/api/v1/users/{engineer.pk}"
    assert api.patch(url, {"departments": [], "version": 1}).json()["version"] == 2
    assert api.patch(url, {"name": "Late", "version": 1}).status_code == 409


def test_an_inactive_users_key_stops_working(engineer):
    api = api_as(engineer)
    User.objects.update(is_active=False)
    assert api.get("/api/v1/lines").status_code == 401


def test_a_key_is_shown_once_stored_hashed_and_can_be_revoked(client, admin):
    client.force_login(admin)
    (token,) = re.findall(
        r"stolpe_[\w-]+", client.post("/settings/keys", {"name": "QGIS", "scopes": ["gis:read"]}).text
    )
    assert token not in client.get("/settings/keys").text + str(Credential.objects.values().get())
    assert bearer(token).get("/api/v1/lines").status_code == 200
    client.post(f"/settings/keys/{Credential.objects.get().pk}/revoke")
    assert bearer(token).get("/api/v1/lines").status_code == 401


def test_only_an_admin_makes_gis_keys(engineer):
    assert api_as(engineer).post("/api/v1/keys", {"name": "Mine", "scopes": ["gis:write"]}).status_code == 403
    assert api_as(engineer).post("/api/v1/keys", {"name": "Mine"}).json()["kind"] == "personal"


def test_a_user_changes_their_own_password_and_stays_logged_in(client, inspector):
    client.force_login(inspector)
    client.post(
        "/account",
        {"old_password": PASSWORD, "new_password1": "another long one", "new_password2": "another long one"},
    )
    assert User.objects.get().check_password("another long one")
    assert client.get("/account").status_code == 200


def test_logins_are_rate_limited(client, engineer):
    statuses = [
        client.post("/login", {"username": "engineer", "password": "wrong"}).status_code for _ in range(5)
    ]
    assert statuses == [200, 200, 200, 200, 429]
    assert client.post("/login", {"username": "engineer", "password": PASSWORD}).status_code == 429


def test_a_tablet_whose_inspector_loses_the_role_stops_pulling_and_what_it_pushes_is_held(
    admin, inspector, tablet, survey, pole
):
    api, url = api_as(admin), f"/api/v1/users/{inspector.pk}"
    api.patch(url, {"is_inspector": False, "is_engineer": True})
    assert tablet.get("/api/v1/sync/pull").status_code == 401
    assert push(tablet, observation(survey, pole)) == ["held"]
    assert put_photo(tablet, picture()).status_code == 201
    api.patch(url, {"is_inspector": True})
    assert tablet.get("/api/v1/sync/pull").status_code == 200
    assert push(tablet, observation(survey, pole)) == ["accepted"]


@pytest.mark.parametrize(
    ("route", "field", "first", "second"),
    [
        ("departments", "name", "Nord", "nord"),
        ("departments", "name", "Øst  Agder", "øst agder"),
        ("users", "username", "even", "Even"),
        ("users", "username", "åse", "A\N{COMBINING RING ABOVE}SE"),
    ],
)
def test_capital_letters_do_not_make_a_name_another(admin, route, field, first, second):
    api, url = api_as(admin), f"/api/v1/{route}"
    created = api.post(url, {"name": "Someone", field: first}).json()
    other = api.post(url, {"name": "Someone", field: "other"}).json()
    body = {"name": "Someone", field: second}
    for refused in (api.post(url, body), api.patch(f"{url}/{other['id']}", body)):
        assert (refused.status_code, refused.json()["field"]) == (409, field)
        assert first in refused.json()["message"]
    assert api.patch(f"{url}/{created['id']}", body).json()[field] == second


def test_namesakes_that_a_release_allowed_can_still_be_edited(admin, department):
    make_user("even", department)
    url = f"/api/v1/users/{make_user('Even', department).pk}"
    assert api_as(admin).patch(url, {"language": "nb"}).json()["language"] == "nb"
