import itertools
import random
from types import SimpleNamespace

import numpy as np
import pytest

from reliability.network import solver
from reliability.network.commitments import OpenOrder, PinnedWork
from reliability.network.horizon import HORIZON, LAST_YEAR
from reliability.network.interface import best_option
from reliability.network.run_to_failure import screening
from reliability.network.run_to_failure.planning import Allocation, Portfolio
from tests.reliability.network.run_to_failure.lines import candidate

WORN = {"age": 70, "cens": 150_000}
SOUND = {"age": 20, "cens": 0}


def plan(lines, budgets, **options):
    return Allocation(Portfolio(lines), budgets, **options)


def work(made):
    return sorted(((w.line, w.work, w.year, w.spend) for w in made.rows()), key=str)


def random_lines(chance, count, grades=((4, False),)):
    return [
        candidate(
            number,
            score=chance.uniform(1, 4),
            age=chance.randint(35, 80),
            poles=chance.randint(2, 12),
            cens=chance.choice([20_000, 80_000, 200_000]),
            bad=chance.choices(grades, k=chance.choice([0, 0, 1, 4])),
        )
        for number in range(count)
    ]


def every_way(line, years):
    """The spend and least total of each way to act within the plan, with all grade 5s replaced now."""
    solved, found = line.profile, {}
    fixed = {i: [0] for i, group in enumerate(solved.groups) if group.need > 1}
    mandated = sum(solved.groups[i].price for i in fixed)
    times = np.array([*range(LAST_YEAR + 1), HORIZON])
    totals = solved.total(times[:, None], times, fixed)
    for (i, repair), (j, renew) in itertools.product(enumerate(times), repeat=2):
        now = mandated * (renew > 0)
        spend = tuple(
            solved.repair_price(fixed) * (year == repair < renew)
            + solved.renewal_price * (year == renew)
            + now * (year == 0)
            for year in range(years)
        )
        found[spend] = min(found.get(spend, np.inf), totals[i, j] + now)
    return list(found.items())


@pytest.mark.parametrize("seed", range(12))
def test_on_a_small_network_the_plan_equals_a_search_of_every_plan(seed):
    chance = random.Random(seed)
    lines = random_lines(chance, 6, [(4, False), (4, False), (5, False), (4, True)])
    budgets = [chance.randint(500_000, 1_500_000), *(chance.randint(0, 1_500_000) for _ in range(2))]
    spend, total = np.zeros((1, 3)), np.zeros(1)
    for line in lines:
        spends, totals = map(np.array, zip(*every_way(line, 3), strict=True))
        spend, total = (spend[:, None] + spends).reshape(-1, 3), (total[:, None] + totals).ravel()
    made = plan(lines, budgets)
    assert made.outcome()["total"] == pytest.approx(total[(spend <= budgets).all(axis=1)].min(), rel=1e-9)
    assert made.gap < 1e-6
    assert made.saving > 0


@pytest.mark.parametrize("seed", range(6))
def test_no_plan_exceeds_a_budget_and_its_rows_add_up(seed):
    chance = random.Random(seed)
    lines = random_lines(chance, 40, [(4, False), (5, False), (4, True)])
    lines[0] = lines[0]._replace(pin=PinnedWork("renew", 2), excluded=False)
    lines[1] = lines[1]._replace(orders=[OpenOrder(1, 1, 700_000, True, True)])
    budgets = [chance.choice([0, 150_000.7, 2_000_000]) for _ in range(6)]
    made = plan(lines, budgets, tolerance=0.02)
    listed = [sum(w.spend for w in made.rows() if w.year == year) for year in range(6)]
    assert listed == made.spend().tolist()
    assert (made.spend() <= budgets).all()
    ours, *rules = made.comparison()
    assert all(ours["saving"] >= rule["saving"] >= 0 and rule["spend"] <= sum(budgets) for rule in rules)
    assert ours["saving"] == pytest.approx(made.saving)


def test_with_money_to_spare_each_line_gets_its_screened_action():
    lines = [candidate(0, **WORN), candidate(1, age=40, cens=120_000), candidate(2, bad=[(5, True)], **SOUND)]
    best = [best_option(screening.options(line.profile)) for line in lines]
    made = plan(lines, [1e9] * 30)
    assert made.outcome()["total"] == pytest.approx(sum(option.total for option in best))
    assert [(w.line, w.year) for w in made.rows()] == [(n, option.year) for n, option in enumerate(best)]


def test_a_short_plan_does_not_pull_in_a_renewal_that_is_better_later():
    assert work(plan([candidate(0, age=35, cens=120_000)], [1e9] * 3)) == []


def test_mandated_work_goes_before_any_saving_and_rolls_forward_worst_first():
    lines = [
        candidate(0, poles=1, renewal=10_000, **WORN),
        candidate(1, score=4, bad=[(4, True)], **SOUND),
        candidate(2, score=2, bad=[(5, False)], **SOUND),
        candidate(3, score=3, bad=[(5, False)], **SOUND),
        candidate(4, score=1, bad=[(5, True)], **SOUND),
    ]
    made = plan(lines, [20_000] * 5)
    assert [w.line for w in sorted(made.rows(), key=lambda w: w.year)] == [4, 3, 2, 1, 0]
    assert made.funding.shortfall == [60_000, 40_000, 20_000, 0, 0]


def test_work_larger_than_any_budget_is_spread_over_the_years():
    made = plan([candidate(0, bad=[(5, False)] * 5, **SOUND)], [40_000] * 4)
    assert [(w.year, w.spend, w.note) for w in made.rows()] == [
        (0, 40_000, "begun"),
        (1, 40_000, "begun"),
        (2, 20_000, "rolled"),
    ]


def test_with_no_budget_all_committed_work_is_shortfall_and_the_curve_shows_what_money_would_do():
    network = Portfolio([candidate(0, bad=[(5, False)], **WORN)])
    made = Allocation(network, [0, 0])
    assert (work(made), made.funding.shortfall, made.gap) == ([(0, "grade_5", None, 20_000)], [20_000] * 2, 0)
    points = list(made.curve())
    assert points[-1]["total"] < points[0]["total"]
    assert points[-1]["outages"] < points[0]["outages"]
    assert (points[0]["shortfall"], points[-1]["shortfall"]) == (20_000, 0)


def test_an_empty_network_has_an_empty_plan():
    made = plan([], [1000])
    assert (work(made), made.outcome(), made.gap) == ([], {"spend": 0, "total": 0, "outages": 0}, 0)


def test_a_renewal_covers_the_mandated_work_and_needs_no_money_for_both():
    made = plan([candidate(0, bad=[(5, False)], **WORN)], [1_000_000])
    assert [(w.work, w.spend, w.note) for w in made.rows()] == [("renew", 1_000_000, "covers")]


def test_an_order_answers_for_its_grade_5_only_if_it_is_due_soon():
    def ordered(year, soon):
        line = candidate(
            0, bad=[(5, False)], orders=[(7,)] * 5, ordered=[OpenOrder(7, year, 900, True, soon)], **WORN
        )
        return work(plan([line], [1e9] * 10))

    assert ordered(0, True) == [(0, "order", 0, 900)]
    assert ordered(8, False) == [(0, "grade_5", 0, 20_000), (0, "order", 8, 900)]
    assert ordered(20, False) == [(0, "grade_5", 0, 20_000)]


def test_an_exclusion_takes_out_the_renewal_but_not_the_mandated_work():
    made = plan([candidate(0, bad=[(5, False)], excluded=True, **WORN)], [1e9])
    assert work(made) == [(0, "grade_5", 0, 20_000)]


def test_a_pin_takes_its_money_before_a_better_line():
    made = plan([candidate(0, **WORN), candidate(1, pin=PinnedWork("renew", 0), **SOUND)], [1_000_000, 0])
    ((line, basis, saving),) = [(w.line, w.basis, w.saving) for w in made.rows()]
    assert (line, basis) == (1, "pinned")
    assert saving < 0


def test_a_pin_after_the_plan_holds_the_line_back():
    assert work(plan([candidate(0, pin=PinnedWork("renew", 9), **WORN)], [1e9] * 3)) == []


@pytest.mark.parametrize(
    ("note", "line"),
    [
        ("pin_unfunded", {"pin": PinnedWork("renew", 0)}),
        ("pin_needless", {"pin": PinnedWork("repair", 0)}),
        ("pin_decided", {"pin": PinnedWork("renew", 1), "ordered": [OpenOrder(1, 0, 5, True, True)]}),
        ("pin_early", {"pin": PinnedWork("renew", 1), "ordered": [OpenOrder(1, 2, 5, False, False)]}),
    ],
)
def test_a_pin_that_cannot_be_followed_says_why(note, line):
    made = plan([candidate(0, **line, **SOUND)], [999_999, 1e9, 1e9])
    assert [(w.note, w.year) for w in made.refused_pins] == [(note, None)]
    assert made.spend().sum() <= 5


def test_waiting_costs_what_the_same_work_costs_a_year_later():
    now, later = (plan([candidate(0, **WORN)], budgets) for budgets in ([1e6, 0], [0, 1e6]))
    assert next(now.rows()).waiting_cost == pytest.approx(later.outcome()["total"] - now.outcome()["total"])


def test_the_rules_take_lines_in_their_own_order():
    lines = [
        candidate(0, age=80, score=1, cens=60_000),
        candidate(1, age=70, score=4, cens=100_000),
        candidate(2, age=65, score=2, cens=300_000),
    ]
    alone = [plan([line], [1e6]).saving for line in lines]
    savings = {row["rule"]: row["saving"] for row in plan(lines, [1e6]).comparison()}
    wanted = {"oldest_first": alone[0], "worst_score_first": alone[1], "plan": alone[2], "committed_only": 0}
    assert savings == pytest.approx(wanted)
    assert len(set(alone)) == 3


def test_at_the_time_limit_the_plan_keeps_its_budgets_and_the_gap_is_honest():
    lines, budgets = random_lines(random.Random(1), 25), [1_500_000] * 3
    hurried, best = plan(lines, budgets, seconds=0), plan(lines, budgets)
    assert (hurried.timed_out, best.timed_out) == (True, False)
    assert (hurried.spend() <= budgets).all()
    assert 0 < hurried.saving <= best.saving <= hurried.bound
    assert hurried.gap == pytest.approx(1 - hurried.saving / hurried.bound)


def test_a_solution_that_is_a_krone_over_is_not_taken(monkeypatch):
    slipped = SimpleNamespace(x=np.ones(2), fun=-5.0, mip_dual_bound=-5.0, success=True)
    monkeypatch.setattr(solver, "_milp", lambda *arguments: slipped)
    problem = solver.Problem(
        np.arange(2), np.array([2.0, 3.0]), np.array([[5e6], [5e6 + 1]]), np.array([1e7])
    )
    assert solver.solve(problem, 0, 1).picks == [1]
