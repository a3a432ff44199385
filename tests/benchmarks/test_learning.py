"""Learning from the demo's whole network, and its forecast of outages in years that the fit never saw."""

import time

from backend.demo import network
from inspections.decisions.ageing import adoption
from inspections.decisions.faults import coverage, outlook, reality_check
from inspections.grid.register import parameters
from inspections.grid.register.models import Line
from tests.fixtures.ageing import studied
from tests.fixtures.base import run_jobs

HELD_OUT = 4


def timed(label, function):
    cpu = time.process_time()
    result = function()
    print(f"{label}: {time.process_time() - cpu:.0f} s of CPU")
    return result


def wear_outs_next_year():
    """As each line's own page has them."""
    return sum(row["outages"] for line in Line.objects.all() for row in outlook.of_line(line)["sources"][:4])


def test_after_adopting_the_outages_are_within_a_factor_of_the_years_held_out(department, engineer):
    print()
    timed("Building", lambda: (network.build(department), run_jobs()))
    whole = coverage.log_period()
    coverage.state(None, log_to=whole.last.replace(year=whole.last.year - HELD_OUT))
    logged = reality_check.outages(whole).filter(year__gt=whole.last.year - HELD_OUT).count() / HELD_OUT
    before, study = wear_outs_next_year(), timed("The study", studied)
    print(study.result["track_record"])
    # What adopting does, without the minutes that comparing every line's advice takes.
    parameters.change(engineer, adoption.changes(study, parameters.current()))
    after = wear_outs_next_year()
    print(f"Outages from wear a year: {logged:.1f} logged, {before:.1f} by the defaults, {after:.1f} learned")
    assert 1 / 1.5 < after / logged < 1.5
    assert study.result["track_record"]["verdicts"]["learned"] == "holds"
