import itertools
import random

import pytest

from reliability.supply.grid import parse_grid
from reliability.supply.indices import Supply
from reliability.supply.suggestions import SwitchPrices, suggest
from tests.reliability.supply import plain
from tests.reliability.supply.test_indices import section, small

CHEAP = SwitchPrices(3_000, 15_000, 17_500, 10_000)


def with_switches(grid, *switches):
    return grid | {
        "switches": list({switch["id"]: switch for switch in [*grid["switches"], *switches]}.values())
    }


def cens(grid):
    return Supply(parse_grid(grid)).indices().cens.sum()


def most_breakers_in_series(grid, behind=None):
    topology = Supply(parse_grid(grid)).topology
    counts = topology.tree.path_sums(topology.switching().breakers)
    vertex = topology.section_vertex[topology.number_of_section[behind]] if behind else 0
    return counts[vertex : topology.tree.end[vertex]].max()


def every_purchase(grid):
    """Each switch and pair that the search is to try, with its price."""
    upstream = Supply(parse_grid(grid)).topology.upstream_node
    singles = []
    for row, node in zip(grid["sections"], upstream, strict=True):
        new = {"id": "new", "section": row["id"], "at": node, "type": "disconnector"}
        if node:
            singles += [(new, CHEAP.disconnector), (new | {"remote": True}, CHEAP.remote_disconnector)]
            if most_breakers_in_series(grid, row["id"]) < 3:
                singles.append((new | {"remote": True, "type": "breaker"}, CHEAP.recloser))
    open_sections = [switch["section"] for switch in grid["switches"] if switch.get("open")]
    for switch in grid["switches"]:
        if switch["type"] != "fuse" and not (
            switch.get("open") and open_sections.count(switch["section"]) > 1
        ):
            remote = {key: value for key, value in switch.items() if key != "minutes"} | {"remote": True}
            singles.append((remote, CHEAP.remote_control))
    ties = [single for single in singles if single[0].get("open")]
    remotes = [single for single in singles if single[0].get("remote") and single not in ties]
    return [*([single] for single in singles), *itertools.product(remotes, ties)]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_each_suggestion_is_the_best_of_all_that_could_be_tried_and_at_the_end_none_pays(seed):
    rng = random.Random(seed)
    grid = plain.invented_grid(rng, sections=6, ties=2, switch_share=0.4, chain=0.8)

    def best_gain():
        before = cens(grid)
        return max(
            before
            - cens(with_switches(grid, *(switch for switch, _ in purchase)))
            - CHEAP.yearly(sum(price for _, price in purchase))
            for purchase in every_purchase(grid)
        )

    remaining = suggest(Supply(parse_grid(grid)), CHEAP)
    assert remaining
    for step in itertools.count():
        if not remaining:
            break
        count = 2 if remaining[0].together_with else 1
        bought, remaining = remaining[:count], remaining[count:]
        gain = sum(suggestion.saving_per_year - CHEAP.yearly(suggestion.price) for suggestion in bought)
        assert gain > 0 and (step > 1 or gain == pytest.approx(best_gain()))
        for suggestion in bought:
            before, grid = cens(grid), with_switches(grid, suggestion.as_json()["switch"])
            assert suggestion.saving_per_year == pytest.approx(before - cens(grid), abs=1e-6)
            assert suggestion.saidi_hours == pytest.approx(Supply(parse_grid(grid)).as_json()["saidi_hours"])
    assert best_gain() <= 0


def test_a_remote_switch_and_a_remote_tie_are_found_though_neither_saves_anything_alone():
    grid = small(
        sources=[{"node": "S"}, {"node": "T"}],
        sections=[
            section("a", "S", "1") | {"faults_per_year": 2},
            section("b", "1", "3") | {"faults_per_year": 0},
            section("t", "3", "T") | {"faults_per_year": 0},
        ],
        switches=[
            {"id": "w", "section": "b", "at": "1", "type": "disconnector"},
            {"id": "tie", "section": "t", "at": "T", "type": "disconnector", "open": True},
        ],
        loads=[{"id": "L", "node": "3", "customers": 1, "kw": {"industry": 2000}}],
    )
    first, second = suggest(Supply(parse_grid(grid)))
    assert [(s.switch.id, s.together_with, s.price) for s in (first, second)] == [
        ("w", "tie", 200_000),
        ("tie", "w", 200_000),
    ]
    assert (first.saving_per_year, second.saidi_hours) == (pytest.approx(0), pytest.approx(2 * 5 / 60))


def test_no_more_than_three_breakers_stand_in_series_however_cheap():
    grid = plain.invented_grid(
        random.Random(1), sections=12, feeders=1, ties=0, switch_share=0, chain=1, odd=False
    )
    suggested = suggest(Supply(parse_grid(grid)), SwitchPrices(1e9, 1e9, 1, 1e9))
    assert most_breakers_in_series(with_switches(grid, *(s.as_json()["switch"] for s in suggested))) == 3
