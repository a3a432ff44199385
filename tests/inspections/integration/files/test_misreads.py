"""Ordinary files that are easily misread, each with others of its kind. All are invented."""

import datetime
import io
import shutil

import pytest
import xlsxwriter
from django.utils import timezone

from inspections.core.tables.problems import TableError
from inspections.core.tables.recipe import Recipe
from inspections.decisions.faults.models import Fault
from inspections.field.fieldwork.models import Condition, Finding, Observation
from inspections.grid.register.models import Component, Pole
from tests.fixtures.files import import_path
from tests.gis_files import packed, write_layer, zipped
from tests.tools import ROOT

pytestmark = pytest.mark.django_db
FILES = ROOT / "tests/data/trials/misread"


def trial(kind, name, **options):
    return import_path(kind, FILES / name, **options)


def notes(outcome):
    return {note["message"]: note["rows"] for note in outcome.notes}


def rows_noted(outcome, words):
    return [row for message, rows in notes(outcome).items() if words in message for row in rows]


def years():
    poles = Component.objects.filter(kind="pole", removed_on=None)
    return dict(poles.values_list("pole__nis_id", "installed_year"))


def grades():
    return {(c.component.pole.nis_id, c.component.kind): c.grade for c in Condition.objects.all()}


def faults(field):
    return list(Fault.objects.order_by("started_at", "pk").values_list(field, flat=True))


def starts():
    return [f"{timezone.localtime(at):%d.%m %H:%M}" for at in faults("started_at")]


def workbook(rows, merged=(), corner=(0, 0)):
    with xlsxwriter.Workbook(file := io.BytesIO(), {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        sheet = book.add_worksheet()
        for cells in merged:
            sheet.merge_range(cells, "")
        for number, row in enumerate(rows):
            sheet.write_row(corner[0] + number, corner[1], row)
    return file.getvalue()


@pytest.fixture
def base():
    trial("poles", "00_base_poles.csv")


def test_numbers_that_restart_each_year_are_other_faults_and_a_correction_is_not(base, load):
    trial("faults", "01_log_2021.csv")
    assert rows_noted(trial("faults", "01_log_2022.csv"), "restart each year") == [2, 3]
    assert faults("source_id") == ["1", "2", "2022-1", "2022-2"]
    assert trial("faults", "01_log_2022.csv").unchanged == trial("faults", "01_log_2021.csv").unchanged == 2
    corrections = ["1;12.01.2020 04:10;L1;vind;95", "2;04.11.2021 17:45;L1;vind;4", "2;15.07.2022;L1;lyn;1"]
    assert load("faults", "\n".join(["Feilnr;Dato;Linje;Årsak;Utetid min", *corrections])).updated == 3
    assert faults("outage_minutes") == [95, 4, 180, 1]


def test_a_geopackage_is_read_with_the_edits_in_its_wal_and_is_left_as_it_is(load, tmp_path):
    parts = {path.name: path.read_bytes() for path in FILES.glob("02_wal*")}
    assert any("-wal" in message for message in notes(load("poles", parts["02_wal.gpkg"])))
    assert (len(years()), years()["7005"]) == (3, 1958)
    assert load("poles", zipped(parts)).created == 1 and years()["7005"] == 2020
    for name in parts:
        shutil.copy(FILES / name, tmp_path)
    assert import_path("poles", tmp_path / "02_wal.gpkg").unchanged == 4
    assert {name: (tmp_path / name).read_bytes() for name in parts} == parts


def test_a_shapefile_whose_table_lacks_a_record_is_refused():
    with pytest.raises(TableError, match=r"poles\.shp has 3 shapes, but poles\.dbf has 2 records"):
        trial("poles", "03_short_dbf.zip")


def test_a_merged_cell_counts_in_every_row(base):
    trial("grades", "04_merged_grade.xlsx")
    assert [grades()[pole, "pole"] for pole in ("7001", "7002", "7003")] == [5, 5, 2]
    trial("grades", "04_merged_pole.xlsx")
    assert (grades()["7001", "crossarm"], grades()["7001", "pole"]) == (2, 5)


def test_merged_cells_away_from_the_corner_beneath_a_merged_title(base, load):
    rows = [
        ["Befaring"],
        ["Mastenr", "Dato", "Stolpe", "Travers"],
        ["7001", "03.06.2021", 4],
        ["7002", "", 2, 1],
    ]
    load("grades", workbook(rows, ["C2:F2", "D4:D5", "E4:F4"], corner=(1, 2)))
    assert list(map(grades().get, sorted(grades()))) == [4, 4, 1, 2]


def test_the_order_of_dates_holds_whatever_they_are_written_with(base):
    trial("faults", "05_month_first.csv", recipe=Recipe(dates="month-first"))
    assert starts() == ["04.03 10:00", "06.05 11:00", "08.07 12:00"]


def test_a_reversed_scale_is_refused_until_it_is_turned_round(base, load):
    with pytest.raises(TableError, match=r'scale is reversed.*--code "grade:1 - Very poor=5"'):
        trial("grades", "06_reversed_scale.csv")
    trial(
        "grades",
        "06_reversed_scale.csv",
        recipe=Recipe(codes={"grade": {"1 - Very poor": "5", "5 - Very good": "1"}}),
    )
    assert (grades()["7001", "pole"], grades()["7003", "pole"]) == (5, 1)
    text = "pole;date;checkpoint;grade\n7002;03.06.2022;pole;"
    for label in ("1 - Svært dårlig", "2: Dårlig tilstand", "5 (Meget god)", "4 Bra"):
        with pytest.raises(TableError, match="reversed"):
            load("grades", text + label)
    for label in ("1 - God", "2 - Noe dårligere enn ny", "4 - Mindre god", "5 - Svært dårlig"):
        load("grades", text + label)
        assert grades()["7002", "pole"] == int(label[0])


def test_midnight_is_a_time_but_a_day_alone_is_not(base, load):
    trial("faults", "07_midnight.csv")
    load(
        "faults", "start,end,cause\n2022-03-04,2022-03-04 01:30,vind\n2022-04-04 00:00,2022-04-05 00:00,vind"
    )
    night = [datetime.datetime.fromisoformat(f"2023-01-0{day}") for day in ("1", "1 01:00", "2 23:30", "3")]
    load("faults", workbook([["start", "end", "cause"], [*night[:2], "vind"], [*night[2:], "vind"]]))
    load("faults", "start,end,cause\n45000,45000.0625,vind\n45001.5,45002,vind")
    assert faults("outage_minutes") == [90, 120, 90, None, None, 60, 30, 90, 720]


@pytest.mark.parametrize("name", ["08_survey_year.csv", "08_lease.csv"])
def test_another_year_is_not_guessed_to_be_the_year_built(base, name):
    assert any("--map year_built=" in message for message in notes(trial("poles", name)))
    assert set(years().values()) == {1958}


def test_a_bare_year_beside_unread_columns_replaces_nothing_unless_it_is_chosen(base, load):
    load("poles", "pole,line,year,owner\n7004,L1,1990,Oss\n7001,L1,1959,Oss")
    assert (years()["7004"], years()["7001"]) == (1990, 1959)
    painted = "pole,year,colour\n7001,2021,red"
    load("poles", painted)
    assert years()["7001"] == 1959
    load("poles", painted, mapping={"year_built": "year"})
    assert years()["7001"] == 2021


def test_a_pole_that_is_drawn_upright_stands_at_its_foot(base, load, tmp_path, nis):
    assert trial("poles", "09_upright.geojson").created == 2
    load("poles", "pole;line;wkt\nleaning;L1;LINESTRING Z (10.105005 60.105 222, 10.105 60.105 212)")
    upright = ["LINESTRING Z (561000 6663000 200, 561000 6663000 210)"]
    load("poles", packed(write_layer(tmp_path / "m.gpkg", "Mast", upright, pole=["layer"], line=["L1"])))
    geometry = {"type": "LineString", "coordinates": [[10.106, 60.106, 1], [10.106, 60.106, 9]]}
    nis.patch("/api/v1/gis/poles/api", {"line": "L1", "geometry": geometry}, format="json")
    east = dict(Pole.objects.values_list("nis_id", "longitude"))
    assert [round(east[n], 7 if n != "layer" else 1) for n in ("7004", "leaning", "api", "layer")] == [
        10.103,
        10.105,
        10.106,
        10.1,
    ]


def test_the_steps_of_an_outage_are_one_fault_and_planned_work_is_none(base, load):
    outcome = trial("faults", "10_planned_and_steps.csv")
    assert (rows_noted(outcome, "one more step"), rows_noted(outcome, "planned")) == ([3, 4], [5])
    rows = [
        "9;1;01.02.2022 10:00;vind;30;Nei",
        "9;2;01.02.2022 10:30;vind;60;Nei",
        "10;1;02.02.2022;annet;5;Ja",
    ]
    load("faults", "\n".join(["Feilnr;Trinn;Dato;Årsak;Utetid min;Planlagt", *rows]))
    assert faults("outage_minutes") == [240, 90]


def test_a_mast_that_carries_no_power_line_is_skipped(base):
    assert rows_noted(trial("poles", "11_telemast.csv"), "Telemast") == [3]
    assert sorted(years())[3:] == ["7004"]


@pytest.mark.parametrize(("name", "crs"), [("12_far_apart.csv", "25832"), ("12_wrong_place.csv", "")])
def test_a_pole_far_from_its_line_is_noted_in_an_empty_register(name, crs):
    assert rows_noted(trial("poles", name, crs=crs), "far from") == [4]


def test_a_request_notes_a_pole_far_from_its_line_too(nis):
    items = [
        {"nis_id": n, "line": "L", "latitude": north, "longitude": 10} for n, north in enumerate((60, 60, 63))
    ]
    results = nis.post("/api/v1/gis/poles", {"items": items}, format="json").json()["results"]
    assert [result["code"] == "far_away" for result in results] == [False, False, True]


def test_poles_with_no_ids_can_be_numbered():
    with pytest.raises(TableError, match="--number-poles"):
        trial("poles", "14_no_id.csv")
    for _again in range(2):
        trial("poles", "14_no_id.csv", recipe=Recipe(number_poles=True))
    assert years() == {"L2-1": 1971, "L2-2": 1971, "L2-3": 1971}


def test_an_objects_only_list_of_objects_is_the_table(base, load):
    assert (trial("faults", "15_wrapped.json").created, trial("poles", "15_nested.json").created) == (2, 2)
    with pytest.raises(TableError, match="several lists"):
        load("poles", '{"poles": [{"pole": 1}], "lines": [{"line": 2}]}')


def test_a_months_name_may_come_first(base):
    trial("faults", "16_month_names.csv")
    assert starts() == ["03.03 00:00"] * 3 + ["03.03 14:30"]


def test_rows_of_units_and_totals_are_skipped(base, load):
    poles, log = trial("poles", "17_units_row.csv"), trial("faults", "17_total_row.csv")
    assert (poles.created, rows_noted(poles, "units"), log.created, rows_noted(log, "total")) == (
        2,
        [2],
        2,
        [4],
    )
    assert load("lines", "line;length_km\nL2;1,5\nSum;1,5").created == 1


def test_a_column_for_each_component_is_one_import(base, load):
    assert trial("grades", "18_wide.csv").created == len(grades()) == 10
    assert (grades()["7002", "crossarm"], Finding.objects.get().pole.nis_id) == (4, "7001")
    load("grades", "Mastenr;Dato;Stolpe;Travers;Merknad\n7003;03.06.2021;3;;Hakkespett")
    entries = Observation.objects.filter(pole__nis_id="7003").values_list("checkpoint", "grade", "remark")
    assert set(entries) == {("pole", 3, ""), ("remark", None, "Hakkespett")}


@pytest.mark.parametrize("mapping", [None, {"wkt": "location"}])
def test_a_geopoint_has_its_latitude_first(base, load, mapping):
    trial("poles", "19_geopoint.csv", mapping=mapping)
    assert Pole.objects.values_list("latitude", "longitude").get(nis_id="7004") == (60.103, 10.103)
    assert load("poles", "pole,location\n7004,By the road").unchanged == 1


def test_common_causes_are_classed_from_the_start(base):
    trial("faults", "21_causes.csv")
    assert faults("cause__nature") == ["wear_out", "random", "wear_out", "random", "wear_out"]


def test_a_faults_pole_number_is_found_on_its_line_or_noted(load):
    load("poles", "pole,line\n3,Lia", recipe=Recipe(per_line=True))
    outcome = load("faults", "date,line,pole,cause\n2021-01-05,Lia,3,vind\n2021-01-06,Lia,4,vind")
    assert (faults("pole_nis_id"), rows_noted(outcome, "tied to no pole")) == (["Lia-3", "4"], [3])


def test_every_refused_fault_is_counted(load, line, outsider):
    rows = (f"2021-01-05 10:{minute:02},{line.nis_id},vind" for minute in range(53))
    with pytest.raises(TableError) as error:
        load("faults", "\n".join(["date,line,cause", *rows]), by=outsider)
    assert error.value.total == 53


def test_the_values_that_are_not_chosen_are_named(load):
    outcome = load("poles", "pole,line,Slag\n1,A,Mast\n2,B,H-mast", recipe=Recipe(only={"Slag": ["Mast"]}))
    assert notes(outcome)["Skipped: Slag is “H-mast”, which is not among those chosen."] == [3]


def test_a_formulas_error_is_no_id(load):
    with pytest.raises(TableError, match="an ID that a spreadsheet has altered"):
        load("poles", "pole,line\n#REF!,A")
