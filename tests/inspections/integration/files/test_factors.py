"""The company's own factors: in from files, the API and the pull, and out on pages and in exports."""

import io

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from inspections.core.tables.problems import TableError
from inspections.grid.register.models import Line, Pole
from inspections.integration.files import exporting, uploads
from inspections.integration.files.forms import MappingForm
from inspections.integration.live.pull import sources
from tests.fixtures.base import run_jobs
from tests.fixtures.live import feature


def stored(model):
    return dict(model.objects.values_list("nis_id", "factors"))


def test_a_heading_or_a_mapping_names_a_factor_and_spelling_makes_no_new_group(load):
    text = "line;Factor_Coast;Faktor: jord;SONE;Factory\nA;Ja;Leire;1;x\nB;TRUE; leire ;;x\nC;nei;-;2,0;x\n"
    load("lines", text, mapping={"factor_Zone": "SONE"})
    assert stored(Line) == {
        "A": {"coast": "yes", "jord": "leire", "zone": "1"},
        "B": {"coast": "yes", "jord": "leire"},
        "C": {"coast": "no", "zone": "2"},
    }
    assert load("lines", "line,factor_coast,factor_jord\nA,no,\nB,yes,\n").updated == 1
    assert stored(Line)["A"] == {"coast": "no", "jord": "leire", "zone": "1"}
    assert load("lines", "line,factor_coast\nA,yes\n", mapping={"factor_coast": ""}).updated == 0


def test_a_heading_that_a_shapefile_has_cut_short_is_the_known_factor(load):
    load("poles", "line,pole,factor_coast\nA,1,yes\n")
    load("poles", "line,pole,factor_coa\nA,1,no\n")
    assert stored(Pole) == {"1": {"coast": "no"}}


@pytest.mark.parametrize(
    ("headings", "cells", "cause"),
    [
        ("factor_soil", "x" * 61, "limit of 60 characters"),
        ("factor_soil,Faktor soil", "a,b", "Several columns"),
        ("factor_municipality", "a", "a field of its own"),
        (",".join(f"factor_{n}" for n in range(21)), ",".join("a" * 21), "at most 20 factors"),
    ],
)
def test_a_bad_factor_is_refused_with_its_cause(load, headings, cells, cause):
    with pytest.raises(TableError, match=cause):
        load("poles", f"line,pole,{headings}\nA,1,{cells}\n")
    assert not Pole.objects.exists()


@pytest.mark.parametrize("ending", ["csv", "xlsx", "geojson", "gpkg"])
def test_an_export_has_a_column_for_each_factor_and_brings_them_back(load, ending):
    load("poles", "line,pole,lat,lon,factor_jordsmonn på stedet\nA,1,58,8,'=myr\nA,2,58,8.01,\n")
    load("lines", "line,factor_coast\nA,yes\n")
    for kind, model in (("poles", Pole), ("lines", Line)):
        before = stored(model)
        exporting.write(None, kind, exporting.Options(ending), file := io.BytesIO())
        model.objects.update(factors={})
        assert load(kind, file.getvalue()).updated == 1
        assert stored(model) == before
    assert stored(Pole) == {"1": {"jordsmonn på stedet": "=myr"}, "2": {}}


def test_a_column_is_ticked_as_a_factor_on_the_import_page(engineer, client):
    file = SimpleUploadedFile("a.csv", b"line,Jord,Faktor kyst,Faktor vind\nA,myr,ja,mye\n")
    upload = uploads.upload(engineer, "lines", file)
    run_jobs()
    upload.refresh_from_db()
    form = {field.name: field.value() or "" for field in MappingForm(upload, engineer)}
    assert sorted(form["factors"]) == ["Faktor kyst", "Faktor vind"]
    client.force_login(engineer)
    client.post(upload.get_absolute_url(), form | {"factors": ["Jord", "Faktor kyst"]})
    run_jobs()
    uploads.apply(engineer, upload)
    run_jobs()
    assert stored(Line) == {"A": {"jord": "myr", "kyst": "yes"}}


def test_the_api_merges_factors_and_the_pages_show_them(nis, line, pole, engineer, client):
    def patch(what, factors):
        return nis.patch(f"/api/v1/gis/{what}", {"factors": factors})

    own = f"lines/{line.nis_id}"
    patch(own, {"Coast": True, "soil": "<b>clay", "zone": 2})
    patch(own, {"zone": None})
    patch(f"poles/{pole.nis_id}", {"soil": "bog"})
    for url in (f"gis/{own}", f"lines/{line.pk}"):
        assert nis.get(f"/api/v1/{url}").json()["factors"] == {"coast": "yes", "soil": "<b>clay"}
    for bad in ("clay", {"soil": ["a"]}, {" ": "a"}, {"a": "1", "A": "2"}, {"a": "\0"}):
        assert patch(own, bad).json()["field"] == "factors"
    client.force_login(engineer)
    assert "<dt>Soil</dt><dd>&lt;b&gt;clay</dd>" in client.get(line.get_absolute_url()).text
    assert "<dt>Coast</dt><dd>yes</dd><dt>Soil</dt><dd>bog</dd>" in client.get(pole.get_absolute_url()).text
    patch(own, None)
    assert stored(Line) == {line.nis_id: {}}


def test_the_pull_takes_mapped_factors_and_those_named_as_such(source, service):
    source.pole_fields |= {"factor_soil": "JORD", "factor_wind": ""}
    sources.save(None, source)
    service.poles = [feature(1, JORD="Myr", factors={"coast": False}, factor_wind="x"), feature(2, JORD=" ")]
    sources.start(None, source)
    run_jobs()
    assert stored(Pole) == {"001": {"coast": "no", "soil": "myr"}, "002": {}}
