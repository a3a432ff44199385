"""What an import says before it stores anything, and the little that it refuses."""

import pytest

from inspections.core.accounts.models import Department
from inspections.grid.register.models import Line, Pole
from inspections.integration.intake.journal import Journal
from inspections.integration.intake.lines import upsert_lines
from inspections.integration.intake.models import Batch
from inspections.integration.intake.poles import upsert_poles

pytestmark = pytest.mark.django_db
GUID = "0a1b2c3d-1111-4222-8333-abcdefabcdef"
HERE, THERE = {"latitude": 60.1, "longitude": 10.1}, {"latitude": 60.5, "longitude": 10.7}


def send(*items, allow=False, upsert=upsert_poles):
    """The codes and the effects, which a dry run must have foretold."""
    told = []
    for dry_run in (True, False):
        journal = Journal(None, "api", allow_doubtful=allow)
        results = upsert(None, items, "", dry_run, journal)
        told.append(
            ([r.code if r.status == "refused" else r.status for r in results], journal.effects.as_json())
        )
    assert told[0] == told[1]
    return told[0][0], summary(told[0][1])


def summary(changes):
    return {c["code"]: [" ".join(str(v) for v in e.values() if v) for e in c["examples"]] for c in changes}


@pytest.fixture
def base(load):
    load("poles", "pole,line,lat,lon,year_built\n7001,L1,60.1,10.1,1958\n7002,L1,60.101,10.101,")
    load("grades", "pole,date,checkpoint,grade\n7001,2019-06-03,pole,5\n7002,2019-06-03,pole,4")


@pytest.mark.parametrize(
    ("item", "effects"),
    [
        ({"pole_year": 2023}, {"replaced": ["7001 pole 1958 2023"], "grade_lost": ["7001 pole 5"]}),
        ({"pole_year": 1985}, {"year_changed": ["7001 pole 1958 1985"]}),
        ({"pole_material": "salt"}, {"material_changed": ["7001 pole creosote salt"]}),
        ({"retired": True}, {"retired": ["7001"], "grade_lost": ["7001 pole 5"]}),
        (THERE, {"moved": ["7001 60.10000, 10.10000 60.50000, 10.70000 55416"]}),
        ({"latitude": None, "longitude": None}, {"position_lost": ["7001 60.10000, 10.10000"]}),
        ({"line": "L2"}, {"line_changed": ["7001 L1 L2"]}),
        ({"exposed": True, "latitude": 60.100001, "longitude": 10.1}, {}),
    ],
)
def test_a_change_is_told_beforehand_and_not_refused(base, item, effects):
    assert send({"nis_id": "7001", **item}) == (["updated"], effects)


def test_a_grade_that_a_later_assumed_year_leaves_behind_is_told(base):
    effects = send({"nis_id": "L1", "year_built": 2022}, upsert=upsert_lines)[1]
    assert (effects["grade_lost"], len(effects["year_changed"])) == (["7002 pole 4"], 5)
    assert send({"nis_id": "7002", "pole_year": 2023})[1] == {"year_changed": ["7002 pole 2022 2023"]}


def test_grades_that_are_corrected_or_outranked_are_told(base, load):
    rows = "7001,2019-06-03,pole,4\n7002,2021-06-03,pole,2\n7002,2022-06-03,pole,3\n7002,2010-06-03,pole,1"
    outcome = load("grades", f"pole,date,checkpoint,grade\n{rows}")
    assert summary(outcome.changes) == {
        "grade_corrected": ["7001 pole 5 4"],
        "grade_outranked": ["7002 pole 4 2"],
    }


def test_the_longest_moves_are_the_examples():
    send(*({"nis_id": f"p{i}", "line": "A", "latitude": 60, "longitude": 10 + i / 100} for i in range(15)))
    moves = ({"nis_id": f"p{i}", "latitude": 60.001 + i / 1000, "longitude": 10 + i / 100} for i in range(15))
    assert [example.split()[0] for example in send(*moves)[1]["moved"]] == [f"p{i}" for i in range(14, 4, -1)]
    assert Batch.objects.first().changes[0]["count"] == 15


@pytest.mark.parametrize(
    ("stored", "new"),
    [
        ("7001", "7001.0"),
        ("7000", "7000.000000"),
        ("7001.0", "7001"),
        ("0044001", "44001"),
        ("44001", "044001"),
        ("M12A", "m12a"),
        ("SØRÅS-1", "Sørås-1"),
        (f"{{{GUID.upper()}}}", GUID),
        (GUID, GUID.replace("-", "")),
    ],
)
def test_a_twin_is_refused_unless_it_is_allowed(stored, new):
    send({"nis_id": stored, "line": "A", **HERE})
    assert send({"nis_id": new, "line": "A"})[0] == send({"nis_id": new, "line": "B", **HERE})[0] == ["twin"]
    assert (Line.objects.count(), Pole.objects.count()) == (1, 1)
    assert send({"nis_id": new, "line": "A", **HERE}, allow=True) == (
        ["created"],
        {"same_position": [f"{new} {stored}"]},
    )


def test_what_may_well_be_another_pole_is_no_twin():
    send(*({"nis_id": nis_id, "line": "A", **HERE} for nis_id in ("01", "1.1", "1-12", "70", "gone")))
    send({"nis_id": "gone", "retired": True})
    others = [{"nis_id": nis_id, "line": "A"} for nis_id in ("1.10", "11-2", "7", "700", "GONE")]
    assert set(send({"nis_id": "1", "line": "B", **THERE}, *others)[0]) == {"created"}


def test_two_spellings_in_one_import_are_two_poles_also_after_a_new_attempt():
    for nis_id in ("01", "1"):
        journal = Journal(None, "file", key="upload:1")
        assert upsert_poles(None, [{"nis_id": nis_id, "line": "A"}], journal=journal)[0].status == "created"
    assert Batch.objects.get().counts["poles"]["created"] == 2


def test_a_line_can_be_a_twin_too():
    send({"nis_id": "007"}, upsert=upsert_lines)
    assert (
        send({"nis_id": "7"}, upsert=upsert_lines)[0] == send({"nis_id": "p", "line": "7.0"})[0] == ["twin"]
    )
    assert send({"nis_id": "7"}, upsert=upsert_lines, allow=True)[0] == ["created"]


def test_a_pole_is_refused_only_if_it_both_changes_line_and_moves_over_a_kilometre(base):
    far = {"nis_id": "7001", "line": "L2", "latitude": 60.1091, "longitude": 10.1}
    (refusal,) = upsert_poles(None, [far], journal=Journal(None, "api"))
    assert (refusal.code, Line.objects.count()) == ("far_move", 1)
    assert "--per-line" in refusal.message and "--allow-doubtful" in refusal.message
    assert send(far | {"latitude": 60.1089})[0] == ["updated"]
    assert send(far | {"line": "L3", **THERE}, allow=True)[0] == ["updated"]


def test_an_import_that_changes_nothing_leaves_no_batch(base):
    assert (send({"nis_id": "7001", **HERE}), Batch.objects.count()) == ((["unchanged"], {}), 2)


@pytest.mark.parametrize(
    ("item", "effects"),
    [
        ({"exposed": False}, {"exposure_cleared": ["7001 Yes No"]}),
        ({"exposed": None}, {"exposure_cleared": ["7001 Yes"]}),
        ({"factors": {"soil": "rock", "coast": "yes"}}, {"pole_changed": ["7001 factor_soil clay rock"]}),
        ({"sequence": 9}, {"pole_changed": ["7001 sequence 0 9"]}),
    ],
)
def test_every_value_of_a_pole_that_is_overwritten_is_listed(base, item, effects):
    send({"nis_id": "7001", "exposed": True, "factors": {"soil": "clay"}})
    assert send({"nis_id": "7001", **item}) == (["updated"], effects)


def test_a_lines_new_department_and_figures_are_listed(base):
    item = {"nis_id": "L1", "department": "Nord", "cens_own_per_hour": 1200.5, "name": "Åsen"}
    assert send(item, upsert=upsert_lines)[1] == {
        "department_changed": ["L1 Standard Nord"],
        "line_value_changed": ["L1 cens_own_per_hour 1200.5", "L1 name L1 Åsen"],
    }


def test_every_fault_that_is_overwritten_is_listed_with_what_differs(load):
    def log(year, cause):
        return "source_id,date,cause\n" + "\n".join(f"{n},{year}-01-05,{cause}" for n in range(18))

    load("faults", log(2021, "vind"))
    (examples,) = summary(load("faults", log(2022, "lyn")).changes).values()
    assert len(examples) == 18 and "0 2021-01-05 00:00, vind 2022-01-05 00:00, lyn" in examples


def test_a_department_is_matched_whatever_its_case_and_a_twin_from_before_is_kept_apart(load):
    nord = Department.objects.create(name="Østre")
    load("lines", "line,department\nA,østre\nB,ØSTRE\nC,", department="øSTRE")
    assert {line.department for line in Line.objects.all()} == {nord}
    (twin,) = Department.objects.bulk_create([Department(name="østre")])
    load("lines", "line,department\nA,østre\nB,Østre")
    assert load("lines", "line,department\nA,ØSTRE\nB,ØSTRE").unchanged == 2
    assert [line.department for line in Line.objects.all()] == [twin, nord, nord]
