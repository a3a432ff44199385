"""The demo's invented feeders."""

import pytest
from django.db.models import Sum

from backend.demo import company, grid, network
from inspections.decisions.assessments import cases
from inspections.decisions.faults.models import Fault
from inspections.decisions.supply import updates
from inspections.decisions.supply.models import FeederResult
from inspections.grid.feeders.division import divide
from inspections.grid.feeders.models import Section, Substation
from inspections.grid.register.models import Line
from tests.fixtures.base import run_jobs


@pytest.mark.slow
def test_the_feeders_are_sound_and_rural_and_the_studys_line_keeps_its_entered_cens(department, engineer):
    line = company.line(engineer, 2015)
    entered = cases.line_figures(line)
    network.build(department, scale=0.02)
    for _again in range(2):
        grid.build()
    run_jobs()
    updates.catch_up()

    assert not divide().problems
    assert not Line.objects.filter(grid_sections=None).exists()
    assert not Section.objects.exclude(nis_id__startswith="INVENTED-").exists()
    assert not Substation.objects.exclude(name__endswith="(invented)").exists()
    assert not Fault.objects.filter(customers_interrupted=None).exists()
    feeders = FeederResult.objects.all()
    customers = sum(feeder.customers for feeder in feeders)
    assert 1 < sum(feeder.saifi * feeder.customers for feeder in feeders) / customers < 4
    assert 1.5 < feeders.aggregate(hours=Sum("customer_hours"))["hours"] / customers < 6

    line = Line.objects.get(pk=line.pk)
    assert line.grid_figures.cens_other_per_hour > 10 * line.grid_figures.cens_own_per_hour > 0
    assert cases.line_figures(line) == entered
