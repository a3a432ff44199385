import datetime

import pytest

from inspections.core.base.errors import Refusal
from inspections.core.base.models import AuditRecord
from inspections.decisions.faults import log, placement
from inspections.decisions.faults.models import Cause, Fault
from inspections.field.fieldwork.components.replacements import replace
from tests.fixtures.faults import record
from tests.fixtures.register import make_line


def counts(stored):
    return stored.created, stored.updated, stored.unchanged


def test_storing_twice_changes_nothing_and_twins_are_both_kept(line):
    records = [record(line), record(line), record(line, source_id="F1"), record(line, source_id="F1")]
    assert counts(log.store(None, records)) == (3, 0, 1)
    trace = AuditRecord.objects.count()
    assert counts(log.store(None, records[::-1])) == (0, 0, 4)
    assert (Fault.objects.count(), AuditRecord.objects.count()) == (3, trace)


def test_a_record_with_a_known_id_replaces_its_fault(line):
    log.store(None, [record(line, source_id="F1")])
    assert counts(log.store(None, [record(line, source_id="F1", outage_minutes=30)])) == (0, 1, 0)
    assert (Fault.objects.get().outage_minutes, Fault.objects.get().version) == (30, 2)


def test_the_same_file_does_not_undo_a_correction(engineer, line, fault):
    log.correct(engineer, fault, record(line, cause="Aldring"))
    assert counts(log.store(None, [record(line, outage_minutes=90)])) == (0, 0, 1)
    assert Fault.objects.get().cause.nature == "wear_out"


def test_a_feeder_ties_a_fault_only_where_it_has_one_line(department):
    only = make_line("A", department, station="Moen", feeder="K1")
    for name in "BC":
        make_line(name, department, station="Moen", feeder="K2")
    stored = log.store(None, [record(station=" MOEN", feeder=feeder) for feeder in ("k1", "K2", "K3")])
    assert [Fault.objects.get(pk=pk).line for pk in stored.ids] == [only, None, None]
    assert stored.without_line == 2


def test_a_fault_goes_to_the_component_that_stood_there(pole, component):
    (new,) = replace(None, [component.pk], datetime.date(2010, 6, 1), "failed")
    days = ("1950-01-01", "2010-06-01", "2010-06-02")
    ids = log.store(None, [record(on=day, pole_nis_id=pole.nis_id, kind="pole") for day in days]).ids
    assert [Fault.objects.get(pk=pk).component for pk in ids] == [None, component, new]
    assert Fault.objects.filter(line=pole.line).count() == 3


def test_a_fault_finds_a_line_that_comes_later(department):
    log.store(None, [record(line_nis_id="Late")])
    late = make_line("Late", department)
    placement.place_again()
    assert Fault.objects.get().line == late


def test_an_unknown_cause_is_kept_and_flagged(line):
    stored = log.store(None, [record(line, cause="Drone"), record(line, cause="Snø / Is"), record(cause="")])
    assert stored.unclassed_causes == ["drone"]
    assert set(Cause.objects.filter(faults__isnull=False).values_list("name", "nature")) == {
        ("drone", ""), ("snø/is", "random"), ("ukjent", "random"),
    }  # fmt: skip


@pytest.mark.parametrize(
    ("bad", "field"),
    [
        ({"on": "2999-01-01"}, "started_at"),
        ({"on": "0001-01-01"}, "started_at"),
        ({"outage_minutes": float("nan")}, "outage_minutes"),
        ({"outage_minutes": -1}, "outage_minutes"),
        ({"kind": "cable"}, "kind"),
        ({"station": "a\0b"}, "station"),
        ({"remark": "\ud800"}, "remark"),
        ({"feeder": "x" * 201}, "feeder"),
        ({"source_id": "F1", "cause": "ras"}, "source_id"),
    ],
)
def test_one_bad_record_stores_nothing_and_is_named(line, bad, field):
    with pytest.raises(Refusal) as refused:
        log.store(None, [record(line, source_id="F1"), record(line, **bad)])
    assert refused.value.field == f"[1].{field}"
    assert not Fault.objects.exists()


def test_another_department_can_neither_add_nor_take_over_a_fault(line, outsider):
    log.store(None, [record(line, source_id="F1")])
    for attempt in (record(line), record(source_id="F1")):
        with pytest.raises(Refusal, match="another department"):
            log.store(outsider, [attempt])
