import csv
import datetime
import io
import json
import math
from xml.etree import ElementTree

import pytest
import shapely
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import translation
from pyogrio import raw

from inspections.core.base.models import Event
from inspections.field.fieldwork.components import replacements, standing
from inspections.field.fieldwork.entries import items, observations
from inspections.field.fieldwork.models import Finding, Survey
from inspections.field.work.models import Item, WorkOrder
from inspections.grid.feeders.models import Section, Switch
from inspections.grid.register import parameters
from inspections.grid.register.models import Component, Line, Pole
from inspections.integration.files import exporting
from inspections.integration.files.datasets import COLLECTIONS
from tests.fixtures.accounts import api_as
from tests.fixtures.checklists import legs, measurement
from tests.fixtures.feeders import put_up_switch
from tests.fixtures.files import SAMPLE_GRADES, SAMPLE_POLES, import_path
from tests.fixtures.register import make_line

EDITABLE = ["csv", "xlsx", "geojson", "gpkg"]
GPX = {"": "http://www.topografix.com/GPX/1/1"}


@pytest.fixture
def network(load, engineer, line):
    import_path("poles", SAMPLE_POLES)
    import_path("grades", SAMPLE_GRADES)
    load("poles", "line,pole,crossarm_year,pole_material\n'=Ås,'=1+1,1999,salt\n'=Ås,-5,,\n")
    load("lines", "line,parent,loss_kwh,station\n'=Ås,Skråstadvarden,1.125,Øya\n")
    load("faults", "start,pole,component,cause,outage_minutes\n2015-04-17 10:30,0011200,pole,aldring,1.125\n")
    old = Component.objects.get(pole__nis_id="0011201", kind="pole")
    replacements.replace(None, [old.pk], datetime.date(2020, 6, 1), "planned")
    measured = measurement(Survey.objects.get(), old.pole, legs=legs((80, 40), (75, 60)))
    observations.append([items.read(measured)], None)
    finding = Finding.objects.earliest("pk")
    order = WorkOrder.objects.create(
        line=finding.line, finding=finding, due_date="2030-01-01", created_by=engineer
    )
    Item.objects.create(order=order, component=finding.component, state="ordered")
    drawn = [[pole.longitude, pole.latitude] for pole in finding.line.poles.all()[:2]]
    Section.objects.create(nis_id="S1", from_node="a", to_node="b", geometry=drawn, line=finding.line)
    Switch.objects.create(nis_id="Q1", section="S1", node="a")
    put_up_switch("Q2", section="S1", node="b")
    return finding


def exported(kind, ending, user=None, **more):
    options = exporting.Options(ending.removesuffix("-nb"), ending.endswith("-nb"), **more)
    exporting.write(user, kind, options, file := io.BytesIO())
    return file.getvalue()


def features(kind):
    return list(COLLECTIONS[kind].features(COLLECTIONS[kind].visible(None)))


@pytest.mark.parametrize("ending", [*EDITABLE, "csv-nb"])
def test_an_export_imports_again_unchanged(network, load, ending):
    before = Event.objects.count()
    for kind, rows in {"poles": 25, "lines": 3, "grades": 120, "faults": 1}.items():
        outcome = load(kind, exported(kind, ending))
        assert (kind, outcome.unchanged, outcome.notes) == (kind, rows, [])
    assert Event.objects.count() == before


@pytest.mark.parametrize("ending", EDITABLE)
def test_an_export_of_poles_makes_the_same_poles_in_another_register(load, ending):
    load(
        "poles",
        "line,pole,lat,lon,year,crossarm_year,pole_material\nA,007,58.2,8,,1999,salt\nA,'=1,,,1960,,\n",
    )
    before, content = [feature[1:] for feature in features("poles")], exported("poles", ending)
    Component.objects.all().delete()
    Pole.objects.all().delete()
    load("poles", content)
    assert [feature[1:] for feature in features("poles")] == before
    assert before[0][0]["assumed"] == "year_built crossarm_material insulator_material conductor_material"


def test_exported_grades_from_a_tablet_make_no_second_survey(network, load):
    Survey.objects.update(imported=False, date_in_file=None)
    assert (load("grades", exported("grades", "csv")).skipped, Survey.objects.count()) == (120, 1)


def test_a_poles_export_begins_with_the_sample_files_columns(network):
    assert exported("poles", "csv").startswith(b"\xef\xbb\xbf" + SAMPLE_POLES.read_bytes().split()[0] + b",")


def test_poles_and_lines_carry_the_engines_outlook(network):
    company, year = parameters.company(), datetime.datetime.now(datetime.UTC).year
    parts = [part for part in standing.on_line(network.line_id) if part.kind != "foundation"]
    pole = next(f.properties for f in features("poles") if f.id == network.pole_id)
    line = next(f.properties for f in features("lines") if f.id == network.line_id)
    for found, own in ((pole, [part for part in parts if part.pole_id == network.pole_id]), (line, parts)):
        lives = [part.life(company, year) for part in own]
        survival = math.prod(life.survival(5) for life in lives)
        assert found["failure_probability_5y"] == pytest.approx(1 - survival, abs=1e-6)
        assert found["remaining_life"] == round(min(life.mean() for life in lives), 1)
    assert (pole["worst_grade"], str(pole["replace_by"]), line["poles"]) == (5, "2030-01-01", 20)


def test_poles_and_lines_carry_the_signed_decision(signed_report):
    for kind in ("poles", "lines"):
        found = features(kind)[0].properties
        assert (found["decision"], found["report"]) == (signed_report.alternative, signed_report.pk)


@pytest.mark.parametrize("kind", COLLECTIONS)
def test_gdal_reads_every_export_with_every_key(network, kind, tmp_path, outsider):
    for ending in ("gpkg", "geojson"):
        (path := tmp_path / f"export.{ending}").write_bytes(exported(kind, ending))
        meta, _, shapes, _ = raw.read(path)
        has_uuid = kind in ("grades", "measurements") and ending == "geojson"  # which GDAL makes a field of
        own_id = ["id"] if has_uuid else []
        assert list(meta["fields"]) == [*own_id, *COLLECTIONS[kind].types]
        assert len(shapes) == len(features(kind)) and any(shapes)
    assert json.loads(exported(kind, "geojson", outsider))["features"] == []
    assert exported(kind, "gpkg", outsider).startswith(b"SQLite")


def test_queries_do_not_grow_with_the_rows(network, department):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            for kind in COLLECTIONS:
                features(kind)
        return len(captured)

    few = queries()
    for name in "ABC":
        make_line(name, department, poles=10)
    assert (queries(), Line.objects.count()) == (few, 6)


def test_the_api_and_the_page_give_the_file(line, head, client):
    answer = api_as(head).get("/api/v1/exports/lines?norwegian=true")
    client.force_login(head)
    page = client.get("/exchange/export?kind=lines&format=csv-nb")
    assert answer.getvalue() == page.getvalue() == exported("lines", "csv-nb")
    assert api_as(head).get("/api/v1/exports/lines?format=pdf").json()["field"] == "format"


@pytest.mark.parametrize("ending", EDITABLE)
def test_an_export_in_another_system_has_its_numbers_and_imports_again_unchanged(load, tmp_path, ending):
    load("poles", "line,pole,lat,lon\nA,007,58.25,8\nA,008,58.2512345,8.0012345\nA,009,,\n")
    content = exported("poles", ending, crs="25832")
    if ending == "csv":
        first = next(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))
        assert "latitude" not in first
        system, point = first["crs"], (float(first["east"]), float(first["north"]))
    elif ending != "xlsx":
        (path := tmp_path / f"export.{ending}").write_bytes(content)
        meta, _, shapes, _ = raw.read(path)
        system, point = meta["crs"], shapely.from_wkb(shapes[0]).coords[0]
        assert load("lines", exported("lines", ending, crs="EPSG:25833")).unchanged == 1
    if ending != "xlsx":
        assert (system, point) == ("EPSG:25832", pytest.approx((441304.65, 6456979.56), abs=0.01))
    assert load("poles", content).unchanged == 3


@pytest.mark.parametrize(
    ("query", "field", "cause"),
    [
        ("poles?crs=UTM", "crs", "not a known coordinate system"),
        ("poles?crs=2263", "crs", "outside the area of EPSG:2263"),
        ("poles?crs=25833&format=gpx", "crs", "always in longitude and latitude"),
        ("lines?crs=25833", "crs", "has no positions"),
        ("poles?line=Ingen", "line", "No line has"),
    ],
)
def test_an_option_that_cannot_be_met_is_refused_by_name(line, head, query, field, cause):
    answer = api_as(head).get(f"/api/v1/exports/{query}")
    assert (answer.status_code, answer.json()["field"]) == (400, field) and cause in answer.json()["message"]


def test_one_line_can_be_chosen_for_every_kind_but_not_another_departments(network, outsider):
    def rows(kind, line):
        return len(json.loads(exported(kind, "geojson", line=line))["features"])

    for kind in COLLECTIONS:
        assert rows(kind, "Skråstadvarden") == {"poles": 20, "lines": 1}.get(kind, len(features(kind))) > 0
        assert rows(kind, "=Ås") == {"poles": 2, "lines": 1}.get(kind, 0)
    assert api_as(outsider).get("/api/v1/exports/poles?line=Skråstadvarden").json()["code"] == "unknown_line"


def test_gdal_reads_every_kind_as_gpx_and_kml_where_it_stands(network, tmp_path):
    for ending in ("gpx", "kml"):
        for kind in COLLECTIONS:
            (path := tmp_path / f"{kind}.{ending}").write_bytes(exported(kind, ending, line="Skråstadvarden"))
            layer = {"kml": 0, "gpx": "tracks" if kind in ("lines", "sections") else "waypoints"}[ending]
            points = shapely.get_coordinates(shapely.from_wkb(raw.read(path, layer=layer)[2])).tolist()
            own = Pole.objects.filter(line=network.line).values_list("longitude", "latitude")
            assert points and set(map(tuple, points)) <= set(own), (kind, ending)
            assert len(points) == 20 or kind not in ("poles", "lines")


def test_a_crew_gets_each_pole_of_an_open_order_with_the_ban_first(network):
    Finding.objects.filter(pk=network.pk).update(climbing_ban=True)
    (point,) = ElementTree.fromstring(exported("work-orders", "gpx")).findall("wpt", GPX)
    order, part = WorkOrder.objects.get(), network.component.get_kind_display()
    assert point.findtext("name", namespaces=GPX) == network.pole.nis_id
    assert point.findtext("desc", namespaces=GPX) == (
        f"DO NOT CLIMB; Work order {order}; Replace: {part}; Due 2030-01-01; Line Skråstadvarden"
    )
    with translation.override("nb"):
        assert b"IKKE KLATRE" in exported("work-orders", "kml")
    WorkOrder.objects.update(state="cancelled", closed_on="2030-01-01")
    assert b"<wpt" not in exported("work-orders", "gpx")


def test_text_stays_text_for_a_crew_and_what_has_no_position_is_counted(load):
    load("poles", "line,pole,lat,lon\n<img src=x>&,<b>1</b>,58.2,8\n<img src=x>&,2,,\n")
    gpx, kml = (ElementTree.fromstring(exported("poles", ending)) for ending in ("gpx", "kml"))
    assert [name.text for name in gpx.findall("wpt/name", GPX)] == ["<b>1</b>"]
    assert gpx.findtext("metadata/desc", namespaces=GPX) == "Left out for want of a position: 1."
    assert [text.text for text in kml.findall(".//{*}description")] == ["Line &lt;img src=x&gt;&amp;"] * 2
