"""Files that were once refused, or stored wrong in silence. Each is followed by others of its kind.

The two for `stolpe fit` are in tests/backend/test_toolbox.py.
"""

import datetime
import io
import json

import pytest
from django.utils import timezone
from pyogrio import raw

from inspections.core.tables.problems import TableError
from inspections.core.tables.recipe import Recipe
from inspections.decisions.faults.models import Fault
from inspections.field.fieldwork.models import Condition, Finding, Observation, Survey
from inspections.grid.register.models import Component, Line, Pole
from inspections.integration.files import exporting
from tests.fixtures.files import SAMPLE_GRADES, import_path
from tests.gis_files import packed, write_layer
from tests.tools import ROOT

pytestmark = pytest.mark.django_db
TRIALS = ROOT / "tests/data/trials"
PER_LINE = Recipe(per_line=True)


def trial(kind, name, **options):
    return import_path(kind, TRIALS / name, **options)


def said(outcome):
    return "\n".join(note["message"] for note in outcome.notes)


def ids(model):
    return sorted(model.objects.values_list("nis_id", flat=True))


def standing(*fields, kind="pole"):
    found = Component.objects.filter(kind=kind, removed_on=None).order_by("pole__nis_id")
    return list(found.values_list(*fields, flat=len(fields) == 1))


def faults(*fields):
    found = Fault.objects.order_by("started_at")
    return [
        (f"{timezone.localtime(f.started_at):%d.%m %H:%M}", *(getattr(f, n) for n in fields)) for f in found
    ]


@pytest.fixture
def base():
    trial("poles", "base_poles.csv")


def test_a_tenants_start_date_is_not_the_year_built(base):
    trial("grades", "base_grades.csv")
    assert "None of the file's columns is read" in said(trial("poles", "start_date.csv"))
    assert standing("installed_year") == [1958, 1958]
    assert Condition.objects.get(component__pole__nis_id="7001").grade == 5
    assert Finding.objects.get().resolved_at is None


def test_a_second_line_does_not_take_the_first_ones_poles():
    trial("poles", "perline_a.csv")
    trial("grades", "perline_grades.csv")
    with pytest.raises(TableError, match="--per-line"):
        trial("poles", "perline_b.csv")
    assert set(Pole.objects.values_list("line__nis_id", flat=True)) == {"Nordlia"}


@pytest.mark.parametrize("files", [["perline_a.csv", "perline_b.csv"], ["perline_both.csv"]])
def test_numbers_that_restart_on_each_line_give_four_poles(files, load):
    with pytest.raises(TableError, match="--per-line"):
        trial("poles", "perline_both.csv")
    for name in files:
        trial("poles", name, recipe=PER_LINE)
    assert ids(Pole) == ["Nordlia-1", "Nordlia-2", "Sørmoen-1", "Sørmoen-2"]
    with pytest.raises(TableError, match=r"no pole “1”.*--per-line"):
        trial("grades", "perline_grades.csv")
    with pytest.raises(TableError, match="column line: The file has no such column"):
        trial("grades", "perline_grades.csv", recipe=PER_LINE)
    trial("grades", "perline_grades.csv", recipe=Recipe(per_line=True, fixed={"line": "Nordlia"}))
    load(
        "grades", "Linje;Mastenr;Dato;Kontrollpunkt;Karakter\nSørmoen;1;03.06.2019;Stolpe;2", recipe=PER_LINE
    )
    assert dict(Condition.objects.values_list("component__pole__nis_id", "grade")) == {
        "Nordlia-1": 5,
        "Sørmoen-1": 2,
    }
    load(
        "faults", "Linje;Mastenr;Dato;Årsak\nSørmoen;2;1.1.2020;vind\nNordlia;;2.1.2020;vind", recipe=PER_LINE
    )
    assert faults("pole_nis_id") == [("01.01 00:00", "Sørmoen-2"), ("02.01 00:00", "")]


def test_a_grade_for_another_lines_pole_of_that_number_is_refused(load):
    trial("poles", "perline_a.csv")
    grades = "Linje;Mastenr;Dato;Kontrollpunkt;Karakter\n%s;1;03.06.2019;Stolpe;2"
    load("lines", "line,name\nSørmoen,Sørmoen")
    with pytest.raises(TableError, match=r"has the pole on another.*--per-line"):
        load("grades", grades % "Sørmoen")
    assert "another" not in said(load("grades", grades % "NORDLIA"))
    assert "another" in said(load("grades", grades % "22 kV Nordlia"))


def test_notes_of_danger_stand_first_however_many_checkpoints_are_unknown(base, load):
    rows = [f"7001,2019-06-03,other {'x' * n},4" for n in range(60)]
    rows += ["7001,2019-06-03,stolp,5 - Kritisk", "7001,2019-06-03,skilt,Ja", "7002,2019-06-03,pole,5"]
    rows += ["9999,2019-06-03,stolp,5", "7001,some day,stolp,5"]
    outcome = load("grades", "\n".join(["pole,date,checkpoint,grade", *rows]))
    unread, stray, raised = sorted(outcome.notes[:3], key=lambda note: (-len(note["rows"]), note["rows"]))
    assert (outcome.created, outcome.skipped) == (2, 63)
    assert "raises an urgent finding" in raised["message"] and raised["rows"] == [64]
    assert "not graded here" in stray["message"] and stray["rows"] == [62]
    assert "A skipped row has grade 5" in unread["message"] and unread["rows"] == [65, 66]


def test_a_five_on_an_unknown_checkpoint_raises_one_finding_however_often_it_is_imported(base, load):
    rows = [
        "7001,2019-06-03,Bardun,5,Løs",
        "7001,2019-06-03,Jording,5,",
        "7002,2019-06-03,Anmerkning,5,Helling",
    ]
    text = "\n".join(["pole,date,checkpoint,grade,remark", *rows])
    assert (load("grades", text).created, load("grades", text).unchanged) == (3, 3)
    assert {f.pole.nis_id: sorted(f.remarks) for f in Finding.objects.filter(suggestion="")} == {
        "7001": ["Bardun: 5. Løs", "Jording: 5"],
        "7002": ["Anmerkning: 5. Helling"],
    }
    assert not Condition.objects.exists()


def test_a_substations_grade_is_skipped_though_a_pole_has_its_number(base, load):
    outcome = trial("grades", "other_object.csv")
    assert (outcome.skipped, said(outcome)) == (2, "Skipped: “NS” is not a pole.")
    assert not Observation.objects.exists()
    assert (
        load("grades", (TRIALS / "other_object.csv").read_text().replace("NS;7001", "Fundament;7001")).created
        == 1
    )
    assert load("poles", "Komponenttype;Objektnummer;Linje\nNS;1;L1\nMS;2;L1\nHM;3;L1").skipped == 1


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("shape", ["POINT (1e999 6660000)", "LINESTRING (nan 1, 2 3)"])
def test_a_coordinate_that_is_not_finite_is_refused_with_no_numerical_warning(load, shape):
    with pytest.raises(TableError, match="is not a pair of coordinates"):
        load("poles", f"pole;line;wkt;crs\n1;A;{shape};25833")


def layered(path):
    for layer, name, shape in [
        ("Luftlinje", "line1", "LINESTRING (560000 6660000, 560200 6660000)"),
        ("Mast", "mast1", "POINT (560000 6660000)"),
        ("Nettstasjon", "substation1", "POINT (560100 6660004)"),
        ("Diverse", "cabinet1", "POINT (560150 6660003)"),
        ("Masteomriss", "outline1", "LINESTRING (560000 6660000, 560004 6660000)"),
    ]:
        write_layer(path, layer, [shape], nis_id=[name])
    return packed(path)


@pytest.mark.parametrize("ending", ["gml", "gpkg", "gdb"])
def test_only_the_layers_of_poles_and_overhead_lines_are_taken(ending, load, tmp_path):
    content = (
        (TRIALS / "mixed_layers.gml").read_bytes() if ending == "gml" else layered(tmp_path / f"n.{ending}")
    )
    assert "the layer “Nettstasjon”" in said(load("poles", content))
    load("lines", content)
    assert (ids(Pole), ids(Line)) == (["mast1"], ["line1"])
    load("poles", content, recipe=Recipe(layers=["nettstasjon", "Luftlinje"]))
    assert ids(Pole) == ["mast1", "substation1"]


def test_layers_that_could_each_be_the_poles_are_a_question(load, tmp_path):
    write_layer(path := tmp_path / "n.gpkg", "A", ["POINT (560000 6660000)"], pole=["1"], line=["L"])
    write_layer(path, "B", ["POINT (560100 6660000)"], pole=["2"], line=["L"])
    assert load("poles", packed(path)).created == 2
    write_layer(path, "C", ["POINT (560200 6660000)"], pole=["3"], line=["L"], kva=[50])
    with pytest.raises(TableError, match="Several layers could be the poles: “A”, “B”, “C”"):
        load("poles", packed(path))


def test_an_outline_is_no_line_where_the_type_is_a_property(load):
    outline = {"type": "LineString", "coordinates": [[10, 60], [10.0001, 60]]}
    features = [
        {"id": "o", "properties": {"objtype": "Masteomriss"}, "geometry": outline},
        {"id": "m", "properties": {"objtype": "Mast", "linje": "o"}, "geometry": None},
    ]
    assert "“Masteomriss” is neither" in said(load("poles", json.dumps(features)))


@pytest.mark.parametrize("files", [("base_poles.csv", "float_ids.csv"), ("guid_a.csv", "guid_b.csv")])
def test_ids_that_are_spelled_another_way_make_no_second_poles(files):
    trial("poles", files[0])
    with pytest.raises(TableError) as error:
        trial("poles", files[1])
    assert [problem.row for problem in error.value.problems] == [2, 3] and Pole.objects.count() == 2


def test_times_in_utc_are_norwegian_days_and_a_calendars_first_day_is_no_year():
    outcome = trial("poles", "utc_years.csv")
    assert standing("installed_year", "year_assumed") == [(1975, False), *[(1975, True)] * 3]
    assert [note["rows"] for note in outcome.notes if "unknown" in note["message"]] == [[3], [4], [5]]
    trial("grades", "utc_grades.csv")
    assert Survey.objects.get().date == datetime.date(2020, 6, 15)


def test_an_export_that_has_been_a_shapefile_changes_nothing(load, tmp_path):
    trial("poles", "roundtrip.csv")
    with (tmp_path / "out.gpkg").open("wb") as file:
        exporting.write(None, "poles", exporting.Options("gpkg"), file)
    meta, _ids, _shapes, columns = raw.read(tmp_path / "out.gpkg")
    fields = {name: [column.tolist()[0]] for name, column in zip(meta["fields"], columns, strict=True)}
    fields = {name: ["" if value is None else value] for name, (value,) in fields.items()}
    for name, order in (("a", fields), ("b", dict(reversed(fields.items())))):
        path = write_layer(tmp_path / f"{name}.shp", None, ["POINT (10.1 60.1)"], "EPSG:4326", **order)
        assert load("poles", packed(path)).unchanged == 1
    assert standing("installed_year", "material", kind="conductor") == [(1999, "copper")]
    assert standing("installed_year", kind="insulator") == [2005]
    with pytest.raises(TableError, match="Several columns could be this one"):
        load("poles", "pole,year_built,conducto_1,conducto_2\n1,1958,1999,2001")


def test_x_is_north_where_the_system_says_so(load):
    assert "X is read as north" in said(trial("poles", "ngo_xy.csv", crs="27393"))
    assert load("poles", "pole;line;X;Y\n1;L1;-3200,5;213000,5", crs="27393").unchanged == 1
    assert Pole.objects.values_list("latitude", "longitude").get() == pytest.approx(
        (59.913, 10.661), abs=1e-3
    )
    with pytest.raises(TableError, match="may be swapped"):
        load("poles", "pole;line;Øst;Nord\n1;L1;213000,5;-3200,5", crs="27393")
    with pytest.raises(TableError, match="both fit"):
        load("poles", "pole;line;X;Y\n2;L1;20000;-3000", crs="27391")


def test_a_dbfs_own_code_page_is_used():
    trial("poles", "dos_codepage.zip")
    assert ids(Line) == ["Bjørnåsen", "Ærøy"]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_shapefiles_own_system_may_have_a_norwegian_name(load, tmp_path, encoding):
    path = write_layer(tmp_path / "a.shp", "a", ["POINT (500000 6651411.19)"], pole=["1"], line=["L"])
    prj = path.with_suffix(".prj")
    local = prj.read_text().replace("ETRS_1989_UTM_Zone_32N", "Østfold").replace('",9.0]', '",11.0]')
    prj.write_bytes(local.encode(encoding))
    load("poles", packed(path))
    assert Pole.objects.values_list("latitude", "longitude").get() == pytest.approx((60, 11), abs=1e-6)


def test_a_geodatabase_whose_system_cannot_be_decoded_is_refused(load, tmp_path, monkeypatch):
    path = write_layer(tmp_path / "a.gdb", "a", ["POINT (500000 6660000)"], pole=["1"], line=["L"])

    def fail(*_, **__):
        raise UnboundLocalError("wkt")

    monkeypatch.setattr("pyogrio.read_info", fail)
    with pytest.raises(TableError, match="damaged"):
        load("poles", packed(path))


def test_an_arcgis_answer_that_is_cut_short_says_so_and_its_milliseconds_are_a_year():
    mapping = {"pole": "FACILITYID", "year_built": "INSTALLDATE"}
    assert "cut short" in said(trial("poles", "arcgis_truncated.geojson", mapping=mapping))
    assert standing("pole__nis_id", "installed_year", "year_assumed") == [("P-501", 1975, False)]


def test_esri_json_is_one_pole():
    trial("poles", "esri.json")
    pole = Pole.objects.get(nis_id="P-501", line__nis_id="L1")
    assert (pole.latitude, pole.longitude) == pytest.approx((60.073, 10.078), abs=1e-3)


@pytest.mark.parametrize("name", ["materials.csv", "materials2.csv"])
def test_poles_of_other_materials_than_wood(name):
    outcome = trial("poles", name)
    known = [("concrete", False), ("steel", False), ("composite", False)]
    assert standing("material", "material_assumed") == [*known, ("creosote", True), ("creosote", False)]
    assert [note["rows"] for note in outcome.notes if "“Limtre”" in note["message"]] == [[5]]


@pytest.mark.parametrize(
    ("name", "stored"),
    [
        ("ampm.csv", [("03.02 14:30", None)]),
        ("slash_dates.csv", [("03.02 10:00", None), ("25.02 10:00", None)]),
        ("start_end.csv", [("03.02 14:30", 90)]),
    ],
)
def test_a_fault_logs_times(name, stored):
    trial("faults", name)
    assert faults("outage_minutes") == stored


@pytest.mark.parametrize(
    ("headings", "cells", "stored"),
    [
        ("Dato;Starttid;Sluttid", "03.02.2024;23:30;00:15", ("03.02 23:30", 45)),
        (
            "Start Time;End Time",
            "2024-03-31 01:30;2024-03-31 03:30",
            ("31.03 01:30", 60),
        ),  # summer time begins
        (
            "Start Date;Start Time;End Date;End Time",
            "2/13/2024;11:00 PM;2/14/2024;12:10 AM",
            ("13.02 23:00", 70),
        ),
        ("Start;Slutt;Utetid", "03.02.2024 10:00;03.02.2024 12:00;00:20", ("03.02 10:00", 20)),
        ("Start;Slutt", "03.02.2024 10:00;pågår", ("03.02 10:00", None)),
        ("Start;Slutt", "03.02.2024 10:00;02.02.2024 10:00", ("03.02 10:00", None)),
        ("Start;Slutt", "03.02.2024;04.02.2024", ("03.02 00:00", None)),
    ],
)
def test_an_outage_is_from_its_start_to_its_end(load, headings, cells, stored):
    load("faults", f"Årsak;{headings}\nvind;{cells}")
    assert faults("outage_minutes") == [stored]


def test_a_log_that_was_stored_without_its_times_is_not_counted_twice(load):
    text = "Date,Start Time,End Time,Cause\n2024-02-03,14:30,16:00,Wind"
    load("faults", text, mapping={"time_of_day": "", "end_time": ""})
    assert load("faults", text).unchanged == 1


def test_a_value_that_is_a_headings_word_does_not_make_its_row_the_headings():
    with pytest.raises(TableError, match=r"row 1, .* are: “eventNo”, “whenOff”.*--map started_at="):
        trial("faults", "header_guess.csv")
    assert trial("faults", "header_guess.csv", mapping={"started_at": "whenOff", "cause": "why"}).created == 2


def test_sosi_is_named_with_a_way_to_convert_it():
    with pytest.raises(TableError, match=r"This is SOSI.*ogr2ogr"):
        trial("poles", "mast.sos")


FILES = {
    "grades": SAMPLE_GRADES.read_text("utf-8"),
    "faults": "Dato;Linje;Mastenr;Stasjon;Årsak\n17.04.2015;L1;7001;Åsen;vind",
    "poles": "pole,line,lat,lon,year_built\n7001,L1,60.1,10.1,1990",
    "lines": "id;Linje;Byggeår;Tap\n1;L1;1990;900",
}


@pytest.mark.parametrize(("real", "kind"), [(a, b) for a in FILES for b in FILES if a != b])
def test_a_file_of_another_kind_is_recognised(base, load, real, kind):
    with pytest.raises(TableError, match=f"This looks like a file of {real}"):
        load(kind, FILES[real])


@pytest.mark.parametrize("kind", ["poles", "lines"])
def test_stolpes_own_export_of_grades_is_recognised(base, load, kind):
    trial("grades", "base_grades.csv")
    exporting.write(None, "grades", exporting.Options("geojson"), file := io.BytesIO())
    with pytest.raises(TableError, match="file of grades"):
        load(kind, file.getvalue())


def test_a_file_with_both_poles_and_grades_can_be_imported_as_each(load):
    text = "line,pole,year_built,date,checkpoint,grade\nL,1,1958,2019-06-03,pole,3"
    assert "file of grades" in said(load("poles", text)) and load("grades", text).created == 1
