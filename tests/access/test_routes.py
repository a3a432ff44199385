"""Every route against every role, another department and no login."""

import json
from importlib import import_module
from urllib.parse import urlsplit

import pytest
from django.conf import settings
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse

from tests.access.table import EVERYONE
from tests.fixtures.accounts import api_as, api_with_scopes

APPS = [app.rpartition(".")[2] for app in settings.APPS if app != "core.base"]
ROUTES = [route for app in APPS for route in import_module(f"tests.access.{app}").ROUTES]


def declared(patterns, prefix=""):
    for pattern in patterns:
        if isinstance(pattern, URLResolver):
            yield from declared(
                pattern.url_patterns, f"{pattern.namespace}:" if pattern.namespace else prefix
            )
        else:
            yield prefix + str(pattern.name), pattern.callback


def offers(view, method):
    return hasattr(view, "cls") and hasattr(view.cls, method) and method in view.cls.http_method_names


def test_the_table_has_every_route_and_every_api_method():
    for name, view in declared(get_resolver().url_patterns):
        listed = {route.method for route in ROUTES if route.name == name}
        offered = {m for m in ("GET", "POST", "PUT", "PATCH", "DELETE") if offers(view, m.lower())}
        assert listed, f"{name} is not in tests/access"
        assert offered <= listed, f"{name}: {offered - listed} is not in tests/access"


@pytest.mark.slow
@pytest.mark.parametrize("route", ROUTES, ids=lambda route: f"{route.method} {route.name}")
def test_a_route_lets_in_only_those_it_should(route, request, line, inspector):
    value = request.getfixturevalue
    for name in route.needs:
        value(name)
    url = reverse(route.name, args=[a[1:] if a.startswith("=") else value(a).pk for a in route.arguments])
    for_programs = url.startswith(("/api/", "/ogc", "/metrics"))
    clients = {"nobody": Client(), "tablet": api_as(inspector, "tablet")}
    clients |= {"gis_read": api_with_scopes("gis:read"), "gis_write": api_with_scopes("gis:write")}
    for name in ("admin", "engineer", "head", "inspector", "outsider"):
        clients[name] = api_as(value(name)) if for_programs else Client()
        if not for_programs:
            clients[name].force_login(value(name))

    for caller in [*EVERYONE.split(), "outsider"]:
        with transaction.atomic():
            response = getattr(clients[caller], route.method.lower())(url)
            body = b"".join(response.streaming_content) if response.streaming else response.content
            transaction.set_rollback(True)
        status = response.status_code
        if status == 302 and urlsplit(response.url).path == reverse("login") and "next=" in response.url:
            status = 401
        if route.outsider if caller == "outsider" else caller in route.allowed.split():
            assert status < 500 and status not in (401, 403, 404, 405), f"{caller} got {status}"
        elif caller == "nobody":
            assert status == 401 or (status == 403 and not for_programs), f"{caller} got {status}"
        else:
            assert status in ((403, 404) if for_programs else (401, 403, 404)), f"{caller} got {status}"
        if caller in ("outsider", "nobody"):
            assert line.name.encode() not in body
            assert json.dumps(line.name)[1:-1].encode() not in body
