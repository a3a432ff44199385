"""Requests made from the product's own OpenAPI schemas get no 500, and answers that match the schemas.

No job runs here, so an address that is made up is never contacted. STOLPE_TEST_EXAMPLES sets the number of
valid and of invalid requests for each operation.
"""

import os
import re
from unittest import SkipTest
from urllib.parse import unquote

import pytest
import schemathesis
from django.core.handlers.wsgi import WSGIHandler
from django.core.signals import request_finished, request_started
from django.db import close_old_connections, transaction
from django.urls import reverse
from drf_spectacular.generators import SchemaGenerator
from hypothesis import Phase, given, settings
from hypothesis.errors import Unsatisfiable
from schemathesis import GenerationMode, checks

from inspections.core.accounts import credentials
from inspections.grid.feeders.models import Section, Switch
from inspections.integration.ogc.description import openapi
from tests.access.test_routes import ROUTES
from tests.fixtures.feeders import put_up_switch

EXAMPLES = int(os.environ.get("STOLPE_TEST_EXAMPLES", 4))
CHECKS = [
    checks.not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]
NOT_IN_A_SCHEMA = ("api:schema",)


@pytest.fixture(scope="module")
def application():
    """Django in the test's own transaction, with each request rolled back."""
    handler = WSGIHandler()

    def serve(environ, start_response):
        for signal in (request_started, request_finished):
            signal.disconnect(close_old_connections)
        with transaction.atomic():
            body = list(handler(environ, start_response))
            transaction.set_rollback(True)
        for signal in (request_started, request_finished):
            signal.connect(close_old_connections)
        return body

    return serve


def operations(document, application):
    schema = schemathesis.openapi.from_dict(document)
    schema.app = application
    return [result.ok() for result in schema.get_all_operations()]


@pytest.fixture(scope="module")
def api(application):
    return operations(SchemaGenerator().get_schema(public=True), application)


def token_for(caller, value):
    if caller.startswith("gis"):
        return credentials.issue_gis_key(None, "NIS", ["gis:read", "gis:write"])[1]
    user, kind = ("inspector", "tablet") if caller == "tablet" else (caller, "personal")
    return credentials.issue(None, value(user), kind, "Test")[1]


def try_out(operation, token, real):
    """Each request goes both to the made-up ids and to the ``real`` ones."""
    for mode in GenerationMode:

        @settings(max_examples=EXAMPLES, phases=[Phase.generate])
        @given(operation.as_strategy(mode))
        def send(case):
            for arguments in [case.path_parameters, real] if real else [case.path_parameters]:
                case.path_parameters = arguments
                case.validate_response(case.call(headers={"Authorization": f"Bearer {token}"}), CHECKS)

        try:
            send()
        except (Unsatisfiable, SkipTest):  # an operation that takes nothing cannot be given anything wrong
            assert mode is GenerationMode.NEGATIVE


@pytest.mark.parametrize(
    "route",
    [route for route in ROUTES if route.name.startswith("api:") and route.name not in NOT_IN_A_SCHEMA],
    ids=lambda route: f"{route.method} {route.name}",
)
def test_the_api_matches_its_schema(route, request, api, line):
    value = request.getfixturevalue
    for name in route.needs:
        value(name)
    url = unquote(
        reverse(route.name, args=[a[1:] if a.startswith("=") else value(a).pk for a in route.arguments])
    )
    matches = [
        (operation, match.groupdict())
        for operation in api
        if operation.method.upper() == route.method
        and (match := re.fullmatch(re.sub(r"{(\w+)}", r"(?P<\1>[^/]+)", operation.path), url))
    ]
    operation, real = min(matches, key=lambda match: len(match[1]))
    try_out(operation, token_for(route.allowed.split()[0], value), real)


def test_the_ogc_api_matches_its_schema(request, application, work_order, signed_report, pole, two_feeders):
    token = token_for("gis_read", request.getfixturevalue)
    ids = {
        "poles": pole.pk,
        "lines": pole.line_id,
        "findings": work_order.finding_id,
        "work-orders": work_order.pk,
        "sections": Section.objects.first().pk,
        "switches": Switch.objects.first().pk,
        "new-switches": put_up_switch("NEW", section="A2", node="a1").pk,
    }
    for operation in operations(openapi("/ogc"), application):
        try_out(
            operation, token, {"id": ids[operation.path.split("/")[2]]} if "{id}" in operation.path else {}
        )
