"""Customers interrupted, customer minutes, ENS and CENS in the fault log."""

import dataclasses
import datetime

import pytest

from inspections.core.base.errors import Refusal
from inspections.decisions.faults import log
from inspections.decisions.faults.models import Fault
from inspections.integration.intake import faults as intake
from tests.fixtures.files import withdraw

pytestmark = pytest.mark.django_db
BARE = "Dato;Årsak\n17.04.2015;vind\n"
FULL = (
    "Dato;Årsak;Antall berørte sluttbrukere;Kundetimer;ILE (MWh);KILE [kr]\n"
    "17.04.2015;vind;120;90,5;0,25;18 400\n"
)
RECORD = log.Record(
    datetime.datetime(2015, 4, 17, tzinfo=datetime.UTC), "vind", "F1", customers_interrupted=12, cens=900
)


def impacts():
    return list(Fault.objects.values_list(*log.IMPACT))


def test_a_later_file_adds_the_impact_to_the_same_fault_and_its_withdrawal_takes_it_back(put):
    put("faults", BARE)
    for _round in range(2):
        batch = put("faults", FULL)
        assert impacts() == [(120, 5430, 250, 18400)]
        assert not batch.effects
        withdraw(batch)
        assert impacts() == [(None, None, None, None)]


def test_a_file_without_the_impact_leaves_it(load):
    load("faults", FULL)
    assert load("faults", BARE).unchanged == 1
    assert impacts() == [(120, 5430, 250, 18400)]


def test_the_preview_names_an_overwritten_figure(put):
    put("faults", FULL)
    assert "18400" in str(put("faults", FULL.replace("18 400", "20 000")).effects)


@pytest.mark.parametrize(
    ("second", "total"), [("30;500", (50, None, None, 800)), ("20;300", (20, None, None, 300))]
)
def test_the_steps_of_one_outage_are_added_unless_they_repeat_its_figures(load, second, total):
    rows = f"17.04.2015;vind;H1;1;20;300\n17.04.2015;vind;H1;2;{second}\n"
    load("faults", f"Dato;Årsak;Hendelse;Trinn;Kunder;KILE\n{rows}")
    assert impacts() == [total]


def test_a_bad_cell_does_not_stop_the_fault(load):
    load("faults", FULL.replace("120", "ukjent").replace("18 400", "-5"))
    assert impacts() == [(None, 5430, 250, None)]


def test_the_same_record_does_not_undo_a_correction():
    log.store(None, [RECORD])
    log.correct(None, Fault.objects.get(), dataclasses.replace(RECORD, cens=1000, remark="Checked"))
    assert log.store(None, [RECORD]).unchanged == 1
    assert impacts() == [(12, None, None, 1000)]
    log.store(None, [dataclasses.replace(RECORD, cens=1100)])
    assert (Fault.objects.get().cens, Fault.objects.get().remark) == (1100, "Checked")


@pytest.mark.parametrize("value", [-1, float("nan"), 1e13])
@pytest.mark.parametrize("name", log.IMPACT)
def test_a_figure_out_of_range_is_refused_by_name(name, value):
    with pytest.raises(Refusal) as refusal:
        log.store(None, [dataclasses.replace(RECORD, **{name: value})])
    assert refusal.value.field == f"[0].{name}"


def test_a_fault_with_no_impact_has_the_content_that_released_journals_digested(load):
    load("faults", BARE)
    [content] = intake.contents(Fault.objects.all()).values()
    assert list(content)[-3:] == ["outage_minutes", "remark", "digest"]
