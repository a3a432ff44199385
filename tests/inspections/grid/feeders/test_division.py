import pytest

from inspections.grid.feeders.division import divide
from inspections.grid.feeders.engine_grid import engine_grid
from inspections.grid.feeders.models import Node, Section, Substation, Switch
from reliability.supply.indices import Supply

pytestmark = pytest.mark.usefixtures("two_feeders")


def ids(rows):
    return [row.nis_id for row in rows]


def saidi_hours(division, key):
    supply = Supply(engine_grid(division, division.feeders[key]))
    return supply.per_customer(supply.indices().hours)


def test_each_section_out_of_a_source_starts_a_feeder():
    division = divide()
    aas, berg = division.feeders.values()
    assert (aas.key, aas.name, aas.station, berg.name) == ("A1", "Aas", "Sentrum", "Berg")
    assert ids(aas.sections) == ["A1", "A2", "A4", "A3", "TIE"]
    assert (ids(aas.ties), ids(berg.ties), division.problems) == ([], ["TIE"], [])


def test_a_tie_feeds_both_ways_and_its_faults_count_once():
    division = divide()
    # Berg: a fault on B1 is switched away in an hour, and one on B2 waits for the repair.
    assert saidi_hours(division, "B1") == pytest.approx(0.1 * 1 + 0.1 * 4)
    hours = {"a2": 0.4 + 0.4 + 0.1 + 0.1, "a3": 0.1 + 0.1 + 0.4 + 0.4, "a4": 1.0 + 0.4}
    assert saidi_hours(division, "A1") == pytest.approx(
        (20 * hours["a2"] + 30 * hours["a3"] + 10 * hours["a4"]) / 60
    )


def test_a_loop_is_named_in_order_and_stops_no_other_feeder():
    Section.objects.create(nis_id="X", from_node="a4", to_node="a3")
    division = divide()
    [loop] = division.problems
    assert (loop.kind, sorted(ids(loop.sections))) == ("loop", ["A2", "A3", "A4", "X"])
    assert sorted(ids(loop.switches)) == ["DA", "FA"]
    assert [feeder.sound for feeder in division.feeders.values()] == [False, True]
    assert saidi_hours(division, "B1") == pytest.approx(0.5)


def test_a_closed_tie_is_a_loop_through_the_station():
    Switch.objects.update(open=False)
    [loop] = divide().problems
    assert (loop.kind, ids(loop.sections)) == ("loop", ["A1", "A2", "A3", "TIE", "B2", "B1"])


def test_two_sources_that_meet_are_named():
    Node.objects.filter(nis_id="a3").update(source=True)
    [problem] = divide().problems
    assert (problem.kind, problem.nodes) == ("sources_meet", ["S", "a1", "a2", "a3"])


def test_an_island_near_a_feeder_is_a_gap_and_a_distant_one_breaks_nothing():
    Section.objects.create(nis_id="X", from_node="x1", to_node="x2", geometry=[[7.98, 58.2101], [7.9, 58.2]])
    Substation.objects.create(nis_id="N-far", node="far")
    gap, island = divide().problems
    assert (gap.kind, gap.ends, round(gap.metres), gap.feeder.key) == ("gap", ("x1", "a4"), 11, "A1")
    assert (island.kind, ids(island.substations), island.feeder) == ("island", ["N-far"], None)


def test_an_open_switch_is_no_gap_but_hides_none_elsewhere():
    Substation.objects.create(nis_id="N-x", node="x")
    Section.objects.create(nis_id="X", from_node="b1", to_node="y", geometry=[[8.02, 58.21], [8.02, 58.21]])
    Section.objects.create(nis_id="Y", from_node="y", to_node="x")
    Switch.objects.create(nis_id="DX", section="X", node="b1", open=True)
    assert [(problem.kind, ids(problem.switches)) for problem in divide().problems] == [("island", ["DX"])]
    Node.objects.create(nis_id="x", latitude=58.2101, longitude=7.98)
    assert [problem.ends for problem in divide().problems] == [("x", "a4")]
