import datetime
import json
from collections import Counter

import pytest

from inspections.core.base.models import AuditRecord, Event
from inspections.core.tables.problems import TableError
from inspections.decisions.faults.models import Fault
from inspections.field.fieldwork.models import Condition, Observation, Survey
from inspections.grid.register import courses
from inspections.grid.register.models import Component, Line, Pole
from tests.fixtures.files import SAMPLE_GRADES, SAMPLE_POLES, import_path

pytestmark = pytest.mark.django_db


def counts(outcome):
    return outcome.created, outcome.updated, outcome.unchanged, outcome.skipped


def places(error):
    return [(problem.row, problem.column) for problem in error.value.problems]


def test_the_sample_files_import_as_they_are_and_a_second_time_changes_nothing():
    files = {"poles": SAMPLE_POLES, "grades": SAMPLE_GRADES}
    assert [counts(import_path(*file)) for file in files.items()] == [(20, 0, 0, 0), (120, 0, 0, 0)]
    survey = Survey.objects.get()
    assert (survey.line.name, survey.date) == ("Skråstadvarden", datetime.date(2015, 4, 17))
    graded = Condition.objects.filter(component__kind="pole").values_list("grade", flat=True)
    assert Counter(graded) == {2: 2, 3: 14, 4: 3, 5: 1}
    traces = Event.objects.count(), AuditRecord.objects.count()
    assert [counts(import_path(*file)) for file in files.items()] == [(0, 0, 20, 0), (0, 0, 120, 0)]
    assert (Event.objects.count(), AuditRecord.objects.count()) == traces


def test_a_norwegian_file_in_utm_gives_the_same_pole(load):
    text = (
        "Master i Sør\n\nLinje;Mastenr;Øst;Nord;Byggeår;Stolpemateriale;Travers;Isolator;Linetype;Utsatt\n"
        "Åsen;007;441 304,65;6 456 979,56;1954;Kreosotimpregnert;Stål;Porselen;FeAl 1x25;Ja\n"
    )
    with pytest.raises(TableError, match="name its coordinate system"):
        load("poles", text)
    load("poles", text.encode("cp1252"), crs="25832")
    pole = Pole.objects.get(nis_id="007", line__nis_id="Åsen", exposed=True)
    assert (pole.longitude, pole.latitude) == pytest.approx((8, 58.25), abs=2e-7)
    known = pole.components.filter(installed_year=1954, year_assumed=False, material_assumed=False)
    assert set(known.values_list("material", flat=True)) == {"creosote", "steel", "porcelain", "acsr", ""}


def test_all_errors_are_listed_and_nothing_is_stored_however_late_they_come(load):
    good = "".join(f"A,{i},58.2,8,1960,\n" for i in range(1500))
    bad = "A,x,58.2,8,19x0,\nA,y,58.2,8,1960,papp\nA,1,58.3,8,1960,\nA,z,8,58.2,1960,\n,w,58.2,8,1960,\n"
    with pytest.raises(TableError) as error:
        load("poles", "line,pole,lat,lon,year,pole_material\n" + good + bad)
    assert places(error) == [
        (1502, "year"),
        (1503, "pole_material"),
        (1504, "pole"),
        (1505, "lat"),
        (1506, "line"),
    ]
    assert not Line.objects.exists()


def test_swapped_axes_are_judged_by_the_companys_own_network(load):
    load("poles", "line,pole,lat,lon\nA,1,50.0,11.5\n")
    with pytest.raises(TableError, match="seem to be swapped"):
        load("poles", "line,pole,lat,lon\nA,2,11.5,50.0\n")
    assert "far from" in load("poles", "line,pole,lat,lon\nB,2,60,10\n").notes[0]["message"]


def test_ids_that_lost_their_zeros_make_no_new_poles_but_still_find_their_grades(load):
    import_path("poles", SAMPLE_POLES)
    with pytest.raises(TableError, match="dropped the zeros from 11200"):
        load("poles", SAMPLE_POLES.read_text().replace(",00112", ",112"))
    assert load("grades", SAMPLE_GRADES.read_text().replace(";00112", ";112")).created == 120


def test_poles_with_no_line_are_tied_to_the_lines_drawn_in_the_file(load):
    def feature(name, kind, coordinates, power="pole"):
        return {
            "id": name,
            "properties": {"power": power},
            "geometry": {"type": kind, "coordinates": coordinates},
        }

    a, b, c, d = [8, 58], [8.001, 58], [8.002, 58], [8.001, 58.001]
    features = [
        feature("branch", "LineString", [b, d]),
        *(feature(name, "Point", point) for name, point in zip("cdba", [c, d, b, a], strict=True)),
        feature("main", "LineString", [a, b, c]),
        feature("bridge", "LineString", [[9, 59], [9.1, 59]]),
        feature("lone", "Point", [8.5, 58]),
        feature("kiosk", "Point", a, "transformer"),
    ]
    text = json.dumps({"type": "FeatureCollection", "features": features})
    outcome = load("poles", text)
    assert counts(outcome) == (4, 0, 0, 3)
    assert sorted(note["rows"] for note in outcome.notes if "Skipped" in note["message"]) == [[7], [8], [9]]
    tied = Pole.objects.order_by("nis_id").values_list("line__nis_id", "sequence")
    assert list(tied) == [("main", 0), ("main", 1), ("main", 2), ("branch", 0)]
    branch = Line.objects.get(nis_id="branch")
    assert courses.geometries([branch.pk])[branch.pk]["coordinates"] == [[b, d]]
    assert Component.objects.filter(year_assumed=True).count() == 20
    assert counts(load("poles", text)) == (0, 0, 4, 3)


def test_lines_take_their_figures_and_a_parent_from_anywhere_in_the_file(load):
    text = "Linje;Avdeling;Hovedlinje;Stasjon;Tap (kWh/år);KILE andre\n"
    text += "".join(f"B{i};Sør;A;;;\n" for i in range(300)) + "A;SØR;;Åsen;921,5;41 500\n"
    assert counts(load("lines", text)) == (301, 0, 0, 0)
    main = Line.objects.get(nis_id="A")
    assert (main.station, main.loss_kwh, main.cens_other_per_hour) == ("Åsen", 921.5, 41_500)
    assert main.branches.filter(loss_kwh=None, department=main.department).count() == 300


def test_grades_form_a_survey_for_each_line_and_season_and_say_what_was_skipped(load, line):
    text = (
        "pole,date,checkpoint,grade,aktiv\nP-0,2015-04-17,pole,3,1\nP-1,2015-04-20,Stolpe,2,1\n"
        "P-0,2020-05-01,pole,4,1\nP-0,2020-05-01,Jordline,x,1\nP-1,2020-05-01,pole,,1\nP-2,2020-05-01,pole,5,0\n"
    ).replace("P-", f"{line.nis_id}-")
    assert counts(load("grades", text)) == (3, 0, 0, 3)
    assert [str(survey.date) for survey in line.surveys.all()] == ["2020-05-01", "2015-04-17"]
    assert counts(load("grades", text.replace("pole,4", "pole,3"))) == (0, 1, 2, 3)
    assert sorted(Condition.objects.values_list("grade", flat=True)) == [2, 3]
    load("poles", f"line,pole\nOther,{line.nis_id}-0\n")
    assert (load("grades", text).created, Survey.objects.count()) == (0, 2)


def test_bad_grades_and_other_departments_poles_are_refused(load, pole, outsider):
    rows = [f"{pole},2015-04-17,pole,6", f"{pole},2099-01-01,pole,3", "none,2015-04-17,pole,3"]
    with pytest.raises(TableError) as error:
        load("grades", "\n".join(["pole,date,checkpoint,grade", *rows]))
    assert places(error) == [(2, "grade"), (3, "date"), (4, "pole")]
    with pytest.raises(TableError, match="not yours"):
        load("grades", f"pole,date,checkpoint,grade\n{pole},2015-04-17,pole,3", by=outsider)
    assert not Observation.objects.exists()


def test_the_fault_log_keeps_twins_and_says_what_needs_attention(load, line, outsider):
    text = "Dato;Kl;Linje;Komponent;Årsak;Utetid\n" + f"17.04.2015;10.30;{line};Isolator;Aldring;01:30\n" * 2
    text += f"18.04.2015;;{line};Bryter;Elg;\n19.04.2015;;Ukjent;;Vind;\n"
    with pytest.raises(TableError) as error:
        load("faults", text, by=outsider)
    assert places(error) == [(2, "Linje"), (3, "Linje"), (4, "Linje")]
    outcome = load("faults", text)
    assert (counts(outcome), [note["rows"] for note in outcome.notes]) == ((4, 0, 0, 0), [[4], [4], [5]])
    at = datetime.datetime(2015, 4, 17, 8, 30, tzinfo=datetime.UTC)
    assert Fault.objects.filter(started_at=at, line=line, kind="insulator", outage_minutes=90).count() == 2
    assert counts(load("faults", text)) == (0, 0, 4, 0)
    with pytest.raises(TableError, match="has no unit"):
        load("faults", text.replace("01:30", "90"))


def test_a_line_that_is_drawn_span_by_span_becomes_one_line(load):
    spans = [[[8, 58], [8.1, 58]], [[8.1, 58], [8.2, 58.1]]]
    features = [
        {"properties": {"linje": "A"}, "geometry": {"type": "LineString", "coordinates": s}} for s in spans
    ]
    assert load("lines", json.dumps({"features": features})).created == 1
    line = Line.objects.get(courses.within(8.15, 58.05, 9, 59))
    assert line.course.drawn == spans


@pytest.mark.parametrize(
    ("kind", "text"),
    [("poles", "line,pole\n42,1"), ("poles", "line,pole\nåsen,B"), ("lines", "line,loss_kwh\n42,5")],
)
def test_a_line_that_has_lost_its_zeros_or_case_does_not_become_a_twin(load, kind, text):
    load("poles", "line,pole\n0042,001\nÅsen,B")
    with pytest.raises(TableError, match="only in case or leading zeros") as error:
        load(kind, text)
    assert places(error) == [(2, "line")] and Line.objects.count() == 2


def test_a_fault_log_that_has_been_through_excel_is_not_counted_twice(load):
    load("poles", "line,pole\n0042,001")
    headings = "id;Linje;Mastenr;Dato;Årsak\n"
    load("faults", headings + "007;0042;001;1.1.2015;vind\n;0042;001;2.1.2015;vind")
    assert counts(load("faults", headings + ";42;1;2.1.2015;vind")) == (0, 0, 1, 0)
    with pytest.raises(TableError, match="stored “007”"):
        load("faults", headings + "7;42;1;1.1.2015;vind")


def test_faults_that_came_before_their_line_are_still_known_after_it(load):
    text = "Linje;Dato;Årsak\n42;1.1.2015;vind"
    load("faults", text)
    load("lines", "line,name\n0042,Åsen")
    assert load("faults", text).created == 0


def test_an_impossible_time_of_day_does_not_move_a_fault_to_the_next_day(load):
    with pytest.raises(TableError, match="not a time of day"):
        load("faults", "Dato;Kl;Årsak\n17.04.2015;25:30;vind")


def test_a_fault_on_something_else_than_a_line_is_pointed_out(load):
    outcome = load("faults", "Dato;Anleggsdel;Årsak\n17.04.2015;Kabel;vind\n18.04.2015;Stolpe;vind")
    assert [note["rows"] for note in outcome.notes if "five kinds" in note["message"]] == [[2]]


def test_a_year_that_nobody_knows_is_assumed_and_aluminium_takes_the_model_of_acsr(load):
    load("poles", "Linje;Mastenr;Byggeår;Linetype\nL;1;0;Al 50\nL;2;Ukjent;Feral 25", department=" ")
    conductors = Component.objects.filter(kind="conductor")
    assert list(conductors.values_list("material", "year_assumed")) == [("acsr", True)] * 2
    assert Line.objects.get().department.name == "Standard"


def test_a_lines_figures_are_found_under_headings_that_a_shapefile_has_cut(load):
    load("lines", "line,cens_own_p,cens_other,switching_,municipali\nL,1,2,3,Søgne")
    figures = "cens_own_per_hour", "cens_other_per_hour", "switching_minutes", "municipality"
    assert Line.objects.values_list(*figures).get() == (1, 2, 3, "Søgne")


def test_a_grade_from_before_the_component_stood_is_said_not_to_count(load):
    load("poles", "line,pole,year_built,pole_year\nL,1,1960,2018")
    outcome = load("grades", "pole,date,checkpoint,grade\n1,2015-04-17,crossarm,3\n1,2015-04-17,pole,5")
    assert [note["rows"] for note in outcome.notes if "does not count" in note["message"]] == [[3]]
    assert Condition.objects.get().grade == 3
