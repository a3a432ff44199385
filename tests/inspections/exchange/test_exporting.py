import datetime
import io
import json
import math

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from pyogrio import raw

from inspections.base.models import Event
from inspections.exchange import exporting
from inspections.exchange.sources import COLLECTIONS
from inspections.fieldwork import items, observations, replacements, standing
from inspections.fieldwork.models import Finding, Survey
from inspections.register import parameters
from inspections.register.models import Component, Line, Pole
from inspections.work.models import Item, WorkOrder
from tests.fixtures.accounts import api_as
from tests.fixtures.exchange import SAMPLE_GRADES, SAMPLE_POLES, import_path
from tests.fixtures.measurements import legs, measurement
from tests.fixtures.register import make_line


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
    return finding


def exported(kind, ending, user=None):
    exporting.export(user, kind, ending.removesuffix("-nb"), file := io.BytesIO(), ending.endswith("-nb"))
    return file.getvalue()


def features(kind):
    return list(COLLECTIONS[kind].features(COLLECTIONS[kind].visible(None)))


@pytest.mark.parametrize("ending", [*exporting.FORMATS, "csv-nb"])
def test_an_export_imports_again_unchanged(network, load, ending):
    before = Event.objects.count()
    for kind, rows in {"poles": 25, "lines": 3, "grades": 120, "faults": 1}.items():
        outcome = load(kind, exported(kind, ending))
        assert (kind, outcome.unchanged, outcome.notes) == (kind, rows, [])
    assert Event.objects.count() == before


@pytest.mark.parametrize("ending", exporting.FORMATS)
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
