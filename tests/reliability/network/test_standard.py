"""Screening and plans under a standard, against the assessments of the same steps."""

import dataclasses
import itertools
import random

import numpy as np
import pytest

from reliability.case import Component
from reliability.methods import method_of, with_run
from reliability.network import screening
from reliability.network.commitments import OpenOrder, PinnedWork
from reliability.network.interface import best_option
from reliability.network.planning import Allocation
from reliability.network.profile import GRADES, OUTAGES
from reliability.network.profiling import profiles
from tests.reliability.network.lines import assessed, case_with, line_of, portfolio_of

YEARS = 7


def lines_of(seed, count=4):
    return [line_of(random.Random(100 * seed + n), standard=5) for n in range(count)]


def young_line(*deadlines, **more):
    """Its only worn parts are ten foundations for each deadline, at 200,000 with the visit."""
    line = line_of(random.Random(0), standard=5, renewal=1e8, **more)
    worn = [Component("foundation", grade=4, count=10, deadline_years=year) for year in deadlines]
    upkeep = dataclasses.replace(line.case.upkeep, visit_cost=50_000)
    case = dataclasses.replace(line.case, components=(Component("pole", "creosote", 0), *worn), upkeep=upkeep)
    return line._replace(case=with_run(case))


def admissible(line, listed):
    case = case_with(line, listed)
    return [method_of(case).remaining_risk(case, alternative).admissible for alternative in case.alternatives]


def rows_of(plan):
    return sorted((row.line, row.year, row.deadline, row.spend, row.note) for row in plan.rows())


@pytest.mark.parametrize("seed", range(5))
def test_each_option_has_the_total_and_the_admissibility_of_its_assessment(seed):
    (line,) = lines_of(seed, 1)
    options = screening.options(profiles([line])[0])
    listed = [option.steps for option in options]
    assert [option.total for option in options] == pytest.approx([c.total for c in assessed(line, listed)])
    assert [option.admissible for option in options] == admissible(line, listed)
    assert (options[0].action, options[0].admissible, best_option(options).admissible) == (
        "leave",
        False,
        True,
    )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("lead", [0, 1])
def test_a_plan_with_no_shortfall_meets_the_standard_and_has_the_total_of_its_steps(seed, lead):
    lines = lines_of(seed)
    portfolio = portfolio_of(lines, YEARS, lead)
    for spare in (0, 50_000, 5_000_000):
        plan = Allocation(portfolio, (portfolio.need + spare).tolist())
        rows = list(plan.rows())
        steps = {row.line: row.steps for row in rows}
        assert all(admissible(line, [steps[n]]) == [True] for n, line in enumerate(lines))
        assert plan.total == pytest.approx(
            sum(assessed(line, [steps[n]])[0].total for n, line in enumerate(lines))
        )
        in_rows = [sum(row.spend for row in rows if row.year == year) for year in range(YEARS)]
        assert (in_rows + plan.projection.upkeep == plan.projection.spend).all()
        assert (plan.projection.spend <= plan.budgets).all()
        assert not plan.projection.shortfall.any()


@pytest.mark.parametrize("seed", range(3))
def test_no_other_set_of_choices_within_the_budgets_costs_less(seed):
    portfolio = portfolio_of(lines_of(seed, 3), YEARS)
    every = np.array(list(itertools.product(*(np.flatnonzero(portfolio.lines == n) for n in range(3)))))
    for spare in (10_000, 100_000, 400_000):
        plan = Allocation(portfolio, (portfolio.need + spare).tolist())
        fits = (portfolio.spend[every].sum(axis=1) <= plan.budgets).all(axis=1)
        assert plan.total == pytest.approx(portfolio.totals[every[fits]].sum(axis=1).min())


def test_grade_4s_are_replaced_early_where_their_own_year_has_too_little():
    portfolio = portfolio_of([young_line(2) for _ in range(3)], 3)
    assert [row[1:] for row in rows_of(Allocation(portfolio, [1e6] * 3))] == [(2, 2, 200_000, "")] * 3
    tight = Allocation(portfolio, [210_000] * 3)
    assert sorted(row[1:] for row in rows_of(tight)) == [(year, 2, 200_000, "") for year in range(3)]
    assert not tight.projection.shortfall.any()


def test_what_cannot_be_paid_waits_by_its_deadline_and_is_counted_as_overdue():
    plan = Allocation(portfolio_of([young_line(1), young_line(0)], 4), [0, 0, 205_000, 205_000])
    done = [(line, year, note) for line, year, _deadline, _spend, note in rows_of(plan) if note != "begun"]
    assert done == [(0, 3, "rolled"), (1, 2, "rolled")]
    assert plan.projection.overdue == pytest.approx([10, 20, 10, 0], abs=0.01)


def test_less_money_means_more_overdue_more_outages_and_a_higher_total():
    portfolio = portfolio_of(lines_of(1, 8), 10)
    plans = [Allocation(portfolio, (portfolio.need * share).tolist()) for share in (1, 0.5, 0.25, 0)]
    for richer, poorer in itertools.pairwise(plan.projection for plan in plans):
        assert poorer.overdue.sum() > richer.overdue.sum()
        assert poorer.series[:, OUTAGES].sum() > richer.series[:, OUTAGES].sum()
        assert poorer.total > richer.total
        assert poorer.series[:, GRADES].sum(axis=1) == pytest.approx(richer.series[:, GRADES].sum(axis=1))
    assert not plans[0].projection.overdue.any()


@pytest.mark.parametrize("seed", range(6))
def test_chosen_work_never_makes_a_short_plan_later_or_leaves_it_more_debt(seed):
    chance = random.Random(seed)
    portfolio = portfolio_of(lines_of(seed, 12), 10, lead=seed % 2)
    for share in (0.6, 0.9, 1.2):
        budgets = [portfolio.need.mean() * share * chance.uniform(0.7, 1.3) for _ in range(10)]
        plan = Allocation(portfolio, budgets)
        ours, needed = plan.projection, portfolio.projection(plan.needed, plan.budgets)
        assert (ours.spend <= plan.budgets).all()
        assert (portfolio.invested[plan.picks].sum(axis=0) <= plan.budgets).all()
        assert ours.shortfall[-1] <= needed.shortfall[-1]
        assert not ours.shortfall[needed.shortfall == 0].any()
        assert not ours.overdue[needed.overdue == 0].any()
        assert not plan._fill_up()


def test_a_renewal_goes_before_upkeep_that_may_wait_if_it_spares_as_much():
    lines = [line_of(random.Random(n), standard=5) for n in range(30)]
    portfolio = portfolio_of(lines, 10)
    plan = Allocation(portfolio, (portfolio.need * 0.95).tolist())
    needed = portfolio.projection(plan.needed, plan.budgets)
    assert needed.shortfall.all()
    assert portfolio.renewed_km[plan.picks].sum() > 0
    assert plan.projection.shortfall[-1] <= needed.shortfall[-1]


def test_a_plan_that_begins_next_year_has_this_years_work_in_its_first():
    lines = [young_line(0), young_line(1), young_line(2), young_line(5)]
    plan = Allocation(portfolio_of(lines, 2, lead=1), [1e6] * 2)
    assert [row[1:3] for row in rows_of(plan)] == [(0, 0), (0, 1), (1, 2), (None, 5)]
    assert (rows_of(plan)[-1][-1], plan.projection.overdue.any()) == ("later", False)


@pytest.mark.parametrize(("year", "row"), [(1, (1, "")), (3, (3, "")), (4, (None, "pin_late"))])
def test_a_pinned_repair_is_followed_up_to_the_deadline(year, row):
    plan = Allocation(portfolio_of([young_line(3, pin=PinnedWork("repair", year))], YEARS), [1e6] * YEARS)
    assert [(row.year, row.note) for row in plan.rows() if row.basis == "pinned"] == [row]


@pytest.mark.parametrize(("due", "works"), [(3, ["order"]), (4, ["order", "repair"])])
def test_an_order_answers_for_a_grade_4_only_if_it_is_due_by_the_deadline(due, works):
    line = young_line(3, wanted_by=[(), (7,)], orders=[OpenOrder(7, due, 200_000, True, False)])
    assert [row.work for row in Allocation(portfolio_of([line], YEARS), [1e6] * YEARS).rows()] == works
