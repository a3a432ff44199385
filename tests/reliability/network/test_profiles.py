import random

import pytest

from reliability.network import screening
from reliability.network.commitments import OpenOrder, PinnedWork
from reliability.network.interface import best_option
from reliability.network.menus import Menu, Period
from reliability.network.profile import GRADES, NEVER, OUTAGES, UPKEEP, Profile, steps_of
from reliability.network.profiling import profiles
from tests.reliability.network.lines import assessed, forecast, line_of

VARIED = [
    {},
    {"intervals": (4, 3), "pin": PinnedWork("repair", 7)},
    {"intervals": (0, 1)},
    {"intervals": (5, 0), "policy": 3},
    {"intervals": (11, 7)},
    {"ageing": (30, 30, 30, 0)},
    {"after_renewal": {"loss_kwh": 100, "random_faults_per_km_year": 0.001}},
    {"standard": 5},
    {"standard": 3, "intervals": (2, 1)},
    {"standard": 5, "intervals": (4, 0), "pin": PinnedWork("repair", 2)},
    {"standard": 0},
]


@pytest.mark.parametrize("seed", range(len(VARIED)))
def test_every_total_is_the_assessments(seed):
    lines = [line_of(random.Random(seed + n), **own) for n, own in enumerate([VARIED[seed], {}])]
    for line, solved in zip(lines, profiles(lines), strict=True):
        solved = Profile.from_bytes(solved.to_bytes())
        tried = [(way, renew) for way in range(len(solved.programmes)) for renew in (0, 1, 5, 13, 60, NEVER)]
        totals = [
            found.total
            for found in assessed(
                line, [steps_of(solved.programmes[way], renew, solved.policy) for way, renew in tried]
            )
        ]
        assert [solved.totals[key] for key in tried] == pytest.approx(totals, rel=1e-9)


@pytest.mark.parametrize("renew", [0, 3, 5, 8, NEVER])
def test_the_years_are_the_assessments_with_each_survey_cycles_money_spread_over_it(renew):
    line = line_of(random.Random(5), pin=PinnedWork("renew", 0))
    (solved,) = profiles([line])
    for way in (0, 1):
        steps = steps_of(solved.programmes[way], renew, solved.policy)
        (series,) = solved.series([way], [renew], 15)
        ((money,), (grades,)), (costs,) = forecast(line, [steps]), assessed(line, [steps])
        by_cycle = series[:, UPKEEP].sum(axis=1).reshape(3, 5)
        assert by_cycle.sum(axis=1) == pytest.approx(money[:15].reshape(3, 5).sum(axis=1), rel=1e-6)
        assert by_cycle[2] == pytest.approx(by_cycle[2, 0])
        assert series[:, GRADES] == pytest.approx(grades[:15], abs=1e-5)
        assert series[:, OUTAGES] == pytest.approx(costs.outages_by_year[:15], rel=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_no_policy_and_year_is_better_than_the_best_option(seed):
    line = line_of(random.Random(seed))
    (solved,) = profiles([line])
    best = best_option(screening.options(solved))
    firsts = [[{"from_grade": 5}, {"from_grade": 4, "exposed": True}], [{"from_grade": 4}]]
    listed = [
        [{"year": 0, "replace": rules, "operation": {"replace_from_grade": policy}}, *renewal]
        for policy in (5, 4)
        for rules, renewal in [
            ([{}], []),
            *((first, []) for first in firsts),
            *((first, [{"year": year, "replace": [{}]}]) for first in firsts for year in range(1, 61)),
        ]
    ]
    assert best.total == pytest.approx(min(found.total for found in assessed(line, listed)))


@pytest.mark.parametrize("year", [0, 3, 70])
def test_an_order_replaces_its_components_in_its_year_at_its_price(year):
    line = line_of(random.Random(1))
    case = line.case.__class__(**vars(line.case) | {"components": line.case.components[:4]})
    wanted = [(7,) if c.kind == "pole" else () for c in case.components]
    price = 20_000 * case.components[0].count + case.upkeep.visit_cost
    line = line._replace(case=case, wanted_by=wanted, orders=[OpenOrder(7, year, price, True, year == 0)])
    menu = Menu(1, profiles([line])[0], Period(10), 60, 2)
    (costs,) = assessed(line, [[{"year": year, "replace": [{"kind": "pole"}]}]])
    assert menu.totals == pytest.approx([costs.total])


def test_renewal_starts_to_pay_at_the_break_even_price():
    def menu(price):
        return Menu(1, profiles([line_of(random.Random(0), renewal=price)])[0], Period(10), 60, 2)

    def renews(price):
        own = menu(price)
        return own.choices[own.totals.argmin()].renewal_year < 10

    price = menu(5_000_000).break_even * 10 / 11
    assert 0 < price < 5_000_000
    assert (renews(price * 0.999), renews(price * 1.001)) == (True, False)
