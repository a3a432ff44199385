"""Joining by position, on invented drawings in metres."""

import random

import networkx
import pyproj
import pytest

from inspections.core.tables.problems import Unreadable
from inspections.integration.files.readers.grid.layers import joining, switch_places

PROJECTION = pyproj.Proj(proj="stere", lon_0=8, lat_0=58, ellps="GRS80")


def at(x, y):
    return tuple(round(value, 7) for value in PROJECTION(x, y, inverse=True))


def joined(*lines, tolerance=1, **sites):
    places = [joining.Site(role, at(*point)) for role, points in sites.items() for point in points]
    return joining.join([[at(*point) for point in line] for line in lines], places, tolerance)


def graph(pieces):
    return networkx.MultiGraph([(piece.from_node, piece.to_node) for piece in pieces])


def spans(pieces):
    return [(piece.course, round(piece.start), round(piece.end)) for piece in pieces]


@pytest.mark.parametrize("seed", range(5))
def test_a_tree_that_is_drawn_carelessly_comes_out_as_that_tree_in_any_order(seed):
    rng = random.Random(seed)

    def near(x, y):
        return x + rng.uniform(-0.3, 0.3), y + rng.uniform(-0.3, 0.3)

    lines = [[near(x, 0), near(x + 500, 0)] for x in range(0, 2000, 500)]
    lines += [[near(x, 0), near(x, side)] for x in range(100, 2000, 100) for side in (80, -80)]
    lines = [line[:: rng.choice([1, -1])] for line in lines]
    tree = graph(joined(*lines).pieces)
    assert networkx.is_tree(tree) and sorted(dict(tree.degree).values()) == [1] * 40 + [4] * 19
    assert set(graph(joined(*rng.sample(lines, len(lines))).pieces)) == set(tree)


def test_lines_that_only_cross_are_not_joined():
    assert not networkx.is_connected(graph(joined([(-50, 0), (50, 0)], [(0, -50), (0, 50)]).pieces))


def test_cables_in_one_trench_stay_apart_but_what_would_be_cut_off_is_joined():
    trench = [[(x, y), (x + 100, y)] for y in (0, 0.4) for x in (0, 100)]
    trench += [[(200, 0), (300, -100)], [(200, 0.4), (300, 100)]]
    assert networkx.is_tree(graph(joined(*trench, station=[(0, 0)]).pieces))
    fork = [[(150, -0.5), (150, -90)], [(150, -0.5), (190, -90)]]
    assert networkx.is_tree(graph(joined(*trench, *fork, station=[(0, 0)]).pieces))


def test_spans_and_stubs_shorter_than_the_tolerance_are_kept():
    chain = [[(x, 0), (x + 1, 0)] for x in range(10)]
    pieces = joined(*chain, [(5, 0), (5, 1)], tolerance=3).pieces
    assert len(pieces) == 11 and networkx.is_tree(graph(pieces))


def test_a_ring_is_kept_as_a_loop():
    assert len(networkx.find_cycle(graph(joined([(0, 0), (90, 0), (90, 90), (0, 0)]).pieces))) == 2


def test_cables_meet_across_a_substation_that_is_wider_than_the_tolerance():
    result = joined([(0, 0), (99.2, 0)], [(100.8, 0), (200, 0)], substation=[(100, 0)])
    assert graph(result.pieces).degree[result.site_nodes[0]] == 2


def test_a_near_miss_is_a_gap_with_a_node_to_join_and_a_far_one_is_not():
    result = joined(
        [(0, 0), (900, 0)], [(300, 4), (300, 200)], [(600, 70), (600, 200)], substation=[(800, 9)]
    )
    assert [(round(gap.metres, 1), gap.owner, gap.course) for gap in result.gaps] == [(4, 1, 0), (9, ~0, 0)]
    assert spans(result.pieces)[:3] == [(0, 0, 300), (0, 300, 800), (0, 800, 900)]
    assert networkx.number_connected_components(graph(result.pieces)) == 3


@pytest.mark.parametrize(
    ("position", "span", "at_start", "guessed"),
    [
        ((299.5, 0), (0, 0, 300), False, False),
        ((300.5, 0), (0, 300, 900), True, False),
        ((300, 0.5), (1, 0, 200), True, False),
        ((300, 0), (1, 0, 200), True, True),
        ((600, 0.7), (0, 600, 900), True, False),
    ],
)
def test_a_switch_keeps_its_side_of_a_junction(position, span, at_start, guessed):
    result = joined([(0, 0), (900, 0)], [(300, 0), (300, 200)])
    place = switch_places.place(result, {0: at(*position)}, 1, lambda switch, course: 0)[1][0]
    assert (spans([place.piece]), place.node == place.piece.from_node) == ([span], at_start)
    assert place.is_guessed == guessed


def test_breakers_on_one_point_get_a_feeder_each():
    result = joined([(0, 0), (90, 0)], [(0, 0), (0, 90)], [(-90, 0), (0, 0)], station=[(0, 0)])
    breakers = dict.fromkeys(range(3), at(0, 0))
    places = switch_places.place(result, breakers, 1, lambda switch, course: (switch, course) == (2, 2))[1]
    assert [(p.piece.course, p.is_guessed) for p in places.values()] == [(0, True), (1, True), (2, False)]
    assert places[2].node == places[2].piece.to_node


def test_a_heap_of_lines_is_refused_before_it_takes_the_square_of_its_size():
    with pytest.raises(Unreadable, match="on top of each other"):
        joined(*([(n / 50, 0), (n / 50, 30)] for n in range(1000)), tolerance=50)
