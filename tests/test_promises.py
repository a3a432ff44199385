"""A program written against a release keeps working. tests/backend/test_backups.py does the same for data."""

import copy
import json

import pytest
from drf_spectacular.generators import SchemaGenerator

from tests.compatibility import breaks
from tests.tools import ROOT

# A schema for each release, the oldest first. The last is today's, and a released one never changes:
# ./run manage spectacular --format openapi-json --file tests/data/openapi-3.json
KEPT = [
    json.loads((ROOT / "tests" / "data" / name).read_text("utf-8"))
    for name in ("openapi.json", "openapi-2.json", "openapi-3.json")
]
RELEASED = KEPT[0]


@pytest.fixture(scope="module")
def today():
    return json.loads(json.dumps(SchemaGenerator().get_schema(public=True), default=str))


def test_the_api_breaks_nothing_that_was_released(today):
    assert [found for kept in KEPT for found in breaks(kept, today)] == []


def test_the_kept_schema_is_todays_whichever_the_database(today):
    """A serializer that takes an integer field from a model also takes the database's range."""
    assert today == KEPT[-1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda paths, _: paths.pop("/api/v1/sync/push"), "POST /api/v1/sync/push is gone"),
        (lambda _, types: types["Line"]["properties"].pop("name"), "200.name is gone"),
        (lambda _, types: types["Line"]["properties"]["id"].update(type="string"), "id changed its type"),
        (lambda _, types: types["Line"]["properties"]["name"].update(nullable=True), "may be null"),
        (lambda _, types: types["DecisionRequest"]["required"].append("reason"), "reason is now required"),
        (lambda _, types: types["DecisionRequest"]["properties"]["reason"].update(maxLength=9), "tighter"),
        (lambda _, types: types["DecisionRequest"]["properties"]["language"].update(enum=["en"]), "fewer"),
        (lambda paths, _: paths["/api/v1/lines"]["get"]["parameters"].clear(), "parameters.limit is gone"),
    ],
)
def test_each_kind_of_break_is_noticed(change, message):
    changed = copy.deepcopy(RELEASED)
    change(changed["paths"], changed["components"]["schemas"])
    assert any(message in found for found in breaks(RELEASED, changed))
