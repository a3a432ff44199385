import datetime

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from inspections.core.base.models import AuditRecord, Event
from inspections.field.fieldwork.components import replacements
from inspections.field.fieldwork.surveys import imported_grades
from inspections.grid.register import courses
from inspections.grid.register.models import Component, Line, Pole
from inspections.integration.intake.lines import upsert_lines
from inspections.integration.intake.poles import upsert_poles

pytestmark = pytest.mark.django_db
POLE = {"nis_id": "p", "line": "A", "latitude": 58.25, "longitude": 8.0, "year_built": 1960}


def statuses(results):
    return [result.code if result.status == "refused" else result.status for result in results]


def put(**values):
    return upsert_poles(None, [{"nis_id": "p", **values}])[0]


def history(kind="pole"):
    rows = Component.objects.filter(pole__nis_id="p", kind=kind).order_by("id")
    return list(rows.values_list("installed_year", "material", "removed_on", "condition__grade"))


def grade(value, day):
    pole = Pole.objects.get(nis_id="p")
    imported_grades.store_survey(None, pole.line_id, day, [imported_grades.Answer(pole.pk, "pole", value)])


def test_a_repeat_changes_nothing_at_all():
    lines = [
        {"nis_id": "A", "loss_kwh": 921, "geometry": [[[8, 58], [8.1, 58.1]]]},
        {"nis_id": "B", "parent": "A"},
    ]
    assert statuses(upsert_lines(None, lines) + upsert_poles(None, [POLE])) == ["created"] * 3
    with CaptureQueriesContext(connection) as queries:
        assert statuses(upsert_lines(None, lines) + upsert_poles(None, [POLE])) == ["unchanged"] * 3
    assert [q["sql"] for q in queries if q["sql"].startswith(("INSERT", "UPDATE", "DELETE"))] == []


def test_what_an_item_does_not_mention_is_left_alone_and_the_change_is_logged():
    put(**POLE, exposed=True, pole_material="Saltimpregnert")
    assert put(exposed=False).status == "updated"
    pole = Pole.objects.get()
    assert (pole.latitude, pole.exposed, pole.version, history()) == (
        58.25,
        False,
        2,
        [(1960, "salt", None, None)],
    )
    record, event = AuditRecord.objects.first(), Event.objects.latest("id")
    assert (record.before, record.after) == ({"exposed": True}, {"exposed": False})
    assert (event.kind, event.line_id, event.data) == ("register.changed", pole.line_id, {"poles": [pole.pk]})


def test_a_refused_item_leaves_no_trace_and_does_not_affect_the_others():
    items = [
        {"nis_id": "a", "line": "X", "pole_material": "bambus"},
        {"nis_id": "b"},
        {"nis_id": "c", "line": "X", "latitude": 58},
        {"nis_id": "d", "line": "X", "year_built": 2099},
        {"nis_id": "e\0", "line": "X"},
        {"nis_id": "f", "line": "X", "sequence": float("nan")},
        POLE,
        POLE,
    ]
    codes = ["unknown_material", "required", *["invalid"] * 4, "created", "listed_twice"]
    assert statuses(upsert_poles(None, items)) == codes
    assert (Line.objects.get().nis_id, Pole.objects.get().nis_id) == ("A", "p")


def test_queries_and_audit_rows_do_not_grow_with_the_poles(django_assert_max_num_queries):
    put(**POLE)
    before = AuditRecord.objects.count()
    with django_assert_max_num_queries(30):
        upsert_poles(None, [POLE | {"nis_id": f"n{i}"} for i in range(100)])
    assert AuditRecord.objects.count() == before + 1
    with django_assert_max_num_queries(40):
        upsert_poles(None, [{"nis_id": f"n{i}", "year_built": 1959, "exposed": True} for i in range(100)])


def test_a_moved_pole_keeps_its_grades_and_remembers_its_line():
    put(**POLE)
    grade(4, datetime.date(2015, 4, 17))
    assert put(line="B")[:2] == ("updated", "moved")
    pole = Pole.objects.get()
    assert (pole.line.nis_id, pole.former_lines.get().nis_id, history()[0][3]) == ("B", "A", 4)
    assert Line.objects.get(courses.within(7, 58, 9, 59)) == pole.line
    assert {e.line_id for e in Event.objects.order_by("-id")[:2]} == set(
        Line.objects.values_list("pk", flat=True)
    )


def test_an_assumed_value_follows_the_line_until_a_real_one_comes():
    assert put(line="A").code == "assumed"
    facts = Component.objects.filter(kind="conductor").values_list(
        "installed_year", "year_assumed", "material", "material_assumed"
    )
    assert facts.get() == (1975, True, "acsr", True)
    upsert_lines(None, [{"nis_id": "A", "year_built": 1954}])
    assert facts.get() == (1954, True, "acsr", True)
    put(year_built=1990, conductor_material="Cu 25 mm2")
    upsert_lines(None, [{"nis_id": "A", "year_built": 1950}])
    put(year_built=1975, conductor_material="FeAl", assumed=["year_built", "conductor_material"])
    assert facts.get() == (1990, False, "copper", False)


def test_a_stale_value_never_undoes_a_replacement_made_here():
    put(**POLE, pole_material="salt")
    day = datetime.date(2024, 6, 1)
    replacements.replace(None, [Component.objects.get(kind="pole").pk], day, "planned")
    for stale in ({"year_built": 1960}, {"pole_year": 2023}, {}, {"pole_year": 2024}, {"pole_year": 2025}):
        assert put(pole_material="salt", **stale)[:2] == ("unchanged", "stale")
    assert history() == [(1960, "salt", day, None), (2024, "creosote", None, None)]


@pytest.mark.parametrize(
    ("graded", "year", "expected"),
    [
        (2015, 2020, [(1960, "salt", datetime.date(2020, 1, 1), 5), (2020, "creosote", None, None)]),
        (2015, 2015, [(1960, "salt", datetime.date(2015, 4, 17), 5), (2015, "creosote", None, None)]),
        (2015, 1985, [(1985, "salt", None, 5)]),
        (2015, 1950, [(1950, "salt", None, 5)]),
        (None, 1962, [(1962, "salt", None, None)]),
        (None, 2020, [(1960, "salt", datetime.date(2020, 1, 1), None), (2020, "creosote", None, None)]),
    ],
)
def test_another_year_is_a_replacement_or_a_correction(graded, year, expected):
    put(**POLE, pole_material="salt")
    if graded:
        grade(5, datetime.date(graded, 4, 17))
    assert statuses([put(pole_year=year), put(pole_year=year)]) == ["updated", "unchanged"]
    assert history() == expected
    assert len(history("conductor")) == 1


def test_a_mistyped_year_that_the_nis_takes_back_brings_the_grade_back_and_never_ends_the_finding():
    put(**POLE)
    grade(5, datetime.date(2015, 4, 17))
    put(year_built=2020)
    waiting = Pole.objects.get().findings.filter(resolved_at=None)
    assert waiting.get().suggestion == "replaced"
    assert put(year_built=1960).code == "replacement_undone"
    assert history() == [(1960, "creosote", None, 5)]
    assert waiting.get().suggestion == ""


def test_a_pole_is_retired_and_brought_back_only_when_that_is_said():
    put(**POLE, retired=True)
    assert put(**POLE).code == "retired"
    assert Component.objects.standing().count() == 0
    put(retired=False)
    assert Component.objects.standing().count() == 5


def test_parents_may_come_in_any_order_and_change_places_but_never_form_a_circle():
    def parents(**pairs):
        return statuses(upsert_lines(None, [{"nis_id": k, "parent": v} for k, v in pairs.items()]))

    assert parents(C="B", B="A", A=None) == ["created"] * 3
    assert parents(A="C", D="D", E="none") == ["parent_cycle", "parent_cycle", "unknown_line"]
    assert parents(X="Y", Y="X") == ["unknown_line"] * 2
    assert parents(A="B", B=None) == ["updated"] * 2
    assert dict(Line.objects.values_list("nis_id", "parent__nis_id")) == {"A": "B", "B": None, "C": "B"}


def test_users_reach_only_their_own_departments(outsider, line, pole):
    poles = [{"nis_id": pole.nis_id, "line": "Mine"}, {"nis_id": "new", "line": line.nis_id}]
    lines = [
        {"nis_id": line.nis_id},
        {"nis_id": "a", "department": "South"},
        {"nis_id": "b", "parent": line.nis_id},
    ]
    assert set(statuses(upsert_poles(outsider, poles) + upsert_lines(outsider, lines))) == {
        "other_department"
    }
    upsert_poles(outsider, [POLE])
    assert Line.objects.exclude(pk=line.pk).get().department.name == "North"
