import datetime
import json
import subprocess
import sys

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from openapi_spec_validator import validate

from inspections.core.accounts import credentials
from inspections.field.work import ordering
from inspections.grid.feeders.models import Section, Switch
from inspections.grid.register.models import Pole
from inspections.integration.ogc.layers import LAYERS
from tests.fixtures.accounts import api_with_scopes
from tests.fixtures.feeders import put_up_switch
from tests.fixtures.fieldwork import make_survey, observation, push
from tests.fixtures.register import make_line

EPSG = "http://www.opengis.net/def/crs/EPSG/0/"

# In a process of its own: GDAL holds the interpreter's lock, which the server's thread needs to answer.
READ_WITH_GDAL = """
import json, sys, pyogrio
source, read = sys.argv[1], {}
for name, _ in pyogrio.list_layers(source):
    meta, _, shapes, columns = pyogrio.raw.read(source, layer=name, PAGE_SIZE=2, INITIAL_REQUEST_PAGE_SIZE=2)
    columns = {field: column.tolist() for field, column in zip(meta["fields"], columns)}
    read[name] = {"shapes": sum(shape is not None for shape in shapes), "columns": columns}
some = pyogrio.raw.read(source, layer="poles", where="line = 'Ungraded'", bbox=(7.9, 58.1, 8.0005, 58.3))
print(json.dumps(read | {"filtered": len(some[2])}, default=str))
"""


def gdal(server, **env):
    command = [sys.executable, "-c", READ_WITH_GDAL, f"OAPIF:{server.url}/ogc/"]
    return subprocess.run(command, env=env, capture_output=True, text=True, timeout=100)


@pytest.fixture
def gis(db):
    return api_with_scopes("gis:read")


def found(gis, name, /, **query):
    response = gis.get(f"/ogc/collections/{name}/items", query)
    assert response.status_code == 200, response.content
    return response.json()["features"]


@pytest.mark.slow
def test_real_gdal_reads_every_collection_over_several_pages_and_nothing_without_a_key(
    live_server, department, engineer, inspector, tablet, two_feeders
):
    put_up_switch("NEW", section="A2", node="a1")
    make_line("Ungraded", department, poles=2)  # so that the first page has nothing but nulls for grades
    for number in range(5):
        line = make_line(f"Line {number}", department, poles=1)
        push(tablet, observation(make_survey(line, inspector), line.poles.get(), 5))
        ordering.order_for_finding(engineer, line.findings.get())
    token = credentials.issue_gis_key(None, "QGIS", ["gis:read"])[1]
    assert "401" in gdal(live_server).stderr
    read = json.loads(gdal(live_server, GDAL_HTTP_AUTH="BEARER", GDAL_HTTP_BEARER=token).stdout)
    assert read.pop("filtered") == 1
    counts = {name: layer["shapes"] for name, layer in read.items()}
    of_grid = {"sections": 7, "switches": 6, "new-switches": 1}
    assert counts == {"poles": 7, "lines": 6, "findings": 5, "work-orders": 5} | of_grid
    for name, layer in read.items():
        assert set(layer["columns"]) >= set(LAYERS[name].source.types)
    assert read["poles"]["columns"]["pole_grade"][2:] == [5] * 5


def test_a_pole_carries_its_grades_outlook_and_decision(gis, signed_report, pole):
    properties = gis.get(f"/ogc/collections/poles/items/{pole.pk}").json()["properties"]
    assert (properties["pole_grade"], properties["worst_grade"], properties["decision"]) == (5, 5, "A2")
    assert 0.41 < properties["failure_probability_5y"] < 1
    assert 0 < properties["remaining_life"] < 10


def test_every_filter_gives_exactly_the_features_that_have_its_value(
    gis, work_order, signed_report, department
):
    make_line(
        "Other",
        department,
        year=1999,
        station="Moi",
        feeder="F1",
        municipality="Lund",
        parent=work_order.line,
    )
    for name, layer in LAYERS.items():
        every = found(gis, name)
        for key in layer.filters:
            for value in {feature["properties"][key] for feature in every} - {None}:
                assert found(gis, name, **{key: value}) == [
                    f for f in every if f["properties"][key] == value
                ], key
            if layer.source.types[key] is not bool:
                assert found(gis, name, **{key: "77"}) == [], key


def test_paging_neither_skips_nor_repeats_when_a_pole_goes_meanwhile(gis, department):
    line = make_line("Long", department, poles=5)
    page = gis.get("/ogc/collections/poles/items?limit=2").json()
    assert (page["numberMatched"], page["numberReturned"]) == (5, 2)
    seen = [feature["id"] for feature in page["features"]]
    Pole.objects.filter(pk=seen[0]).update(retired_on=datetime.date(2025, 1, 1))
    while following := [link["href"] for link in page["links"] if link["rel"] == "next"]:
        page = gis.get(following[0]).json()
        seen += [feature["id"] for feature in page["features"]]
    assert seen == list(line.poles.values_list("pk", flat=True))


def test_coordinates_come_in_the_asked_system_and_its_own_order_of_axes(gis, pole):
    Pole.objects.filter(pk=pole.pk).update(longitude=8.0, latitude=58.25)
    response = gis.get(f"/ogc/collections/poles/items/{pole.pk}", {"crs": f"{EPSG}25832"})
    assert response.json()["geometry"]["coordinates"] == pytest.approx([441304.65, 6456979.56], abs=0.01)
    assert response.headers["Content-Crs"] == f"<{EPSG}25832>"
    assert found(gis, "poles", crs=f"{EPSG}4326")[0]["geometry"]["coordinates"] == [58.25, 8.0]
    for box, code in (("441300,6456970,441310,6456990", 25832), ("58.24,7.9,58.26,8.1", 4326)):
        assert [f["id"] for f in found(gis, "poles", bbox=box, **{"bbox-crs": f"{EPSG}{code}"})] == [pole.pk]


@pytest.mark.parametrize("name", LAYERS)
def test_a_box_matches_the_geometry_and_not_just_its_extent(gis, work_order, name):
    Section.objects.create(nis_id="S1", from_node="a", to_node="b", geometry=[[8, 58.2], [8.001, 58.201]])
    Switch.objects.create(nis_id="Q1", section="S1", node="a")
    put_up_switch("Q2", section="S1", node="a", kind="breaker")
    assert len(found(gis, name, bbox="7.9999,58.1999,8.0001,58.2001")) == 1
    assert found(gis, name, bbox="8.0015,58.2,8.002,58.2002") == []  # beside the line, inside its extent


def test_datetime_matches_when_a_finding_was_open_and_when_an_order_is_due(gis, work_order):
    today = timezone.localdate()
    assert [len(found(gis, "findings", datetime=when)) for when in (today, "../2020-01-01T00:00:00Z")] == [
        1,
        0,
    ]
    assert [len(found(gis, "work-orders", datetime=when)) for when in (f"{today}/..", today)] == [1, 0]


@pytest.mark.parametrize(
    "query",
    [
        "colour=red",
        "limit=0",
        "limit=x",
        "bbox=1,2,3",
        "bbox=1,9,3,2",
        "bbox=nan,1,2,3",
        "crs=EPSG:1",
        "datetime=soon",
        "exposed=maybe",
        "line=%00",
        "bbox=441300,6456970,441310,6456990",
    ],
)
def test_a_bad_parameter_is_refused_by_name(gis, query):
    response = gis.get(f"/ogc/collections/poles/items?{query}")
    assert (response.status_code, response.json()["field"]) == (400, query.partition("=")[0])


def test_links_use_the_public_address_and_the_openapi_document_is_valid(gis, settings):
    settings.STOLPE_URL = "https://stolpe.example.com"
    links = {link["rel"]: link["href"] for link in gis.get("/ogc/").json()["links"]}
    assert links["service-desc"] == "https://stolpe.example.com/ogc/api"
    validate(gis.get("/ogc/api").json())


def test_the_number_of_queries_does_not_grow_with_the_page(gis, department):
    make_line("Long", department, poles=30)
    found(gis, "poles")
    counts = []
    for limit in (1, 30):
        with CaptureQueriesContext(connection) as queries:
            found(gis, "poles", limit=limit)
        counts.append(len(queries))
    assert counts[0] == counts[1] <= 12


def test_every_pole_has_each_factor_and_the_schema_lists_it(gis, line, pole):
    Pole.objects.filter(pk=pole.pk).update(factors={"jord <type>": "leire"})
    values = [feature["properties"]["factor_jord <type>"] for feature in found(gis, "poles")]
    assert values == ["leire"] + [None] * (line.poles.count() - 1)
    assert b'"factor_jord &lt;type&gt;"' in gis.get("/ogc/collections/poles/schema").content
