import functools
import itertools
import random

import numpy as np
import pytest

from reliability.network.commitments import PinnedWork
from reliability.network.planning import Allocation
from reliability.network.profile import CENS, GRADES, MANDATED, OUTAGES
from tests.reliability.network.lines import assessed, case_with, forecast, line_of, portfolio_of

YEARS = 5


@functools.cache
def lines_of(seed, count=5):
    return [line_of(random.Random(100 * seed + n)) for n in range(count)]


def network_of(lines, **more):
    return portfolio_of(lines, YEARS, **more)


def by_assessments(line):
    """The total and the yearly money of the needed work, and of each choice whose every part pays."""
    grades = [(c.grade or 0) + c.exposed for c in line.case.components if (c.grade or 0) > 3]
    repairs = [False, True] if 4 in grades else [False]
    keys = [
        key
        for key in itertools.product(repairs, (5, 4), [*range(YEARS), *range(YEARS + 1, 61), None])
        if not (key[0] and key[2] == 0)
    ]
    listed = []
    for repair, policy, renew in keys:
        rules = [{}] if renew == 0 else [{"from_grade": 4}] if repair else MANDATED
        first = {"year": 0, "replace": rules, "operation": {"replace_from_grade": policy}}
        listed.append([first, *([{"year": renew, "replace": [{}]}] if renew else [])])
    totals, (money, _grades), found, levelled = assessed(line, listed), forecast(line, listed), {}, {}
    for key, costs, upkeep, made in zip(
        keys, totals, money, case_with(line, listed).alternatives, strict=True
    ):
        renew = key[2] if key[2] is not None and key[2] < YEARS else YEARS
        spend = np.concatenate(
            [np.full(len(p), p.mean()) for p in np.split(upkeep[:YEARS], [renew]) if len(p)]
        )
        levelled[key] = spend.copy()
        if key[1] == 4 and renew > 1:
            extra = spend[0] - levelled[key[0], 5, key[2]][0]
            spend[:renew] += [-extra, *[extra / (renew - 1)] * (renew - 1)]
        for step in made.steps:
            spend[step.year : step.year + 1] += step.investment
        if costs.total < found.get((*key[:2], renew), (np.inf,))[0]:
            found[(*key[:2], renew)] = costs.total, spend
    needed = False, 5, YEARS

    def pays(key):
        simpler = {needed, (False, *key[1:]), (key[0], 5, key[2]), (*key[:2], YEARS)} - {key}
        return all(found[key][0] < found[other][0] - 1e-6 for other in simpler)

    return [found[needed], *(found[key] for key in found if key != needed and pays(key))]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_plan_equals_brute_force_over_assessments(seed):
    options, network = [by_assessments(line) for line in lines_of(seed)], network_of(lines_of(seed))
    need, best = sum(own[0][1] for own in options), set()
    assert network.need == pytest.approx(need, abs=10)
    combined = np.zeros((1, 1 + YEARS))
    for own in options:
        combined = (combined[:, None] + [[total, *spend] for total, spend in own]).reshape(-1, 1 + YEARS)
    for spare in (50, 2_000, 5_000, 20_000, 60_000, 150_000, 250_000, 400_000, 5_000_000):
        plan = Allocation(network, budgets := np.ceil(need + spare).tolist())
        total = combined[(combined[:, 1:] <= budgets).all(axis=1), 0].min()
        assert (plan.projection.total, plan.gap) == (pytest.approx(total), pytest.approx(0, abs=1e-9))
        assert (plan.projection.spend <= budgets).all()
        assert not plan.projection.shortfall.any()
        best.add(round(total))
    assert len(best) > 2


def test_the_rows_and_the_upkeep_add_up_to_the_spend_and_their_steps_to_the_total():
    lines = lines_of(1)
    plan = Allocation(network_of(lines), [700_000] * YEARS)
    work = list(plan.rows())
    rows = [sum(w.spend for w in work if w.year == year) for year in range(YEARS)]
    assert (rows + plan.projection.upkeep == plan.projection.spend).all()
    assert {w.basis for w in work} >= {"chosen"}
    steps = {menu.id: menu.steps(0) for menu in plan.lines} | {w.line: w.steps for w in work}
    totals = [assessed(line, [steps[n]])[0].total for n, line in enumerate(lines)]
    assert plan.projection.total == pytest.approx(sum(totals))


@pytest.mark.parametrize("share", [0, 0.3, 0.9])
def test_a_budget_below_the_need_gives_a_shortfall_and_never_a_saving(share):
    network = network_of(lines_of(2))
    met, short = (Allocation(network, (network.need * own).tolist()) for own in (1, share))
    assert (short.saving, short.picks.tolist()) == (0, network.defaults.tolist())
    assert short.projection.total > met.projection.total
    assert (short.projection.spend == short.budgets).all()
    assert (short.projection.shortfall == (network.need - short.budgets).cumsum()).all()
    worse = short.projection.series[1:] - met.projection.series[1:]
    assert (worse[:, [OUTAGES, CENS, -1]] > 0).all()
    assert worse[:, GRADES].sum(axis=1) == pytest.approx(0, abs=1e-9)


def test_a_shortfall_is_paid_off_before_anything_is_chosen():
    network = network_of(lines_of(2))
    plan = Allocation(network, [0, 0, *[9_000_000] * 3])
    assert (plan.projection.shortfall > 0).tolist() == [True, True, False, False, False]
    assert plan.saving > 0
    assert min(w.year for w in plan.rows()) == 2


def test_a_pin_is_followed_or_its_obstacle_named_and_an_excluded_line_gets_no_chosen_work():
    lines = [line._replace(pin=PinnedWork("renew", 2)) for line in lines_of(1)[:1]]
    network = network_of(lines)
    (pinned,) = (w for w in Allocation(network, [5_000_000] * YEARS).rows() if w.basis == "pinned")
    assert (pinned.work, pinned.year, pinned.spend) == ("renew", 2, lines[0].prices.renewal)
    assert [w.note for w in Allocation(network, network.need.tolist()).refused_pins] == ["pin_unfunded"]
    assert {
        row.basis for row in Allocation(network_of(lines_of(1), excluded=True), [9_000_000] * YEARS).rows()
    } <= {"mandated"}
