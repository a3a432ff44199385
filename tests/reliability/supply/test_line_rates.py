import random

import pytest

from reliability.outages import OutagePrice
from reliability.supply.grid import as_json, parse_grid
from reliability.supply.indices import Supply
from reliability.supply.line_rates import fault_effects, line_rates
from tests.reliability.supply import plain


@pytest.mark.parametrize("seed", range(40))
def test_any_sections_cost_as_a_line_what_they_cost_in_the_grid(seed):
    rng = random.Random(seed)
    grid = parse_grid(plain.invented_grid(rng))
    assert parse_grid(as_json(grid)) == grid
    supply = Supply(grid)
    chosen = rng.sample([n for n, faults in enumerate(supply.faults_per_year) if faults], 3)
    effects, faults = fault_effects(supply), supply.faults_per_year[chosen]
    rates = line_rates([effects[n] for n in chosen], faults.tolist(), 60)
    price = OutagePrice(
        rates.cens_own_per_hour, rates.cens_other_per_hour * rates.switching_minutes / 60, 0, 0
    )
    indices = supply.indices()
    yearly_cens = price.cens(outages=faults.sum(), hours=faults @ supply.repair_hours[chosen])
    assert yearly_cens == pytest.approx(indices.cens[chosen].sum())
    assert rates.customers * faults.sum() == pytest.approx(indices.customer_interruptions[chosen].sum())
    assert min(rates) >= 0
    assert rates.own_customers <= rates.customers + 1e-9
