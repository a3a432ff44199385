"""Feeders: a whole company, one long chain, and the search for switches. The grids are invented."""

import itertools
import random
import tracemalloc

import networkx

from reliability.supply.grid import parse_grid
from reliability.supply.indices import Supply
from reliability.supply.suggestions import suggest
from tests.benchmarks.measuring import fastest
from tests.reliability.supply.plain import invented_grid


def grid_of(feeders, sections, ties, chain=0.85, switch_share=0.12):
    rng = random.Random(1)
    return invented_grid(rng, sections, feeders, ties, switch_share, chain, load_share=0.24, odd=False)


def evaluate(grid):
    return Supply(parse_grid(grid)).as_json()


def plain_search(grid, faults):
    """For each fault: walk to the source, and search for who is out when it trips and when it is isolated.

    It leaves out feeding from the other side, which would only add to its time.
    """
    open_sections = {switch["section"] for switch in grid["switches"] if switch.get("open")}
    graph = networkx.Graph(
        (s["from"], s["to"], {"id": s["id"]}) for s in grid["sections"] if s["id"] not in open_sections
    )
    graph.add_edges_from(("root", source["node"], {"id": ""}) for source in grid["sources"])
    tree = networkx.bfs_tree(graph, "root")
    types = {switch["section"]: switch["type"] for switch in grid["switches"]}
    customers = {load["node"]: load["customers"] for load in grid["loads"]}

    def search():
        for section in faults:
            end = section["to"] if tree.has_edge(section["from"], section["to"]) else section["from"]
            way = networkx.shortest_path(tree, "root", end)[:0:-1]
            for stops in (("breaker", "fuse"), ("breaker", "fuse", "disconnector")):
                above = (n for n, up in itertools.pairwise(way) if types.get(graph[n][up]["id"]) in stops)
                sum(customers.get(node, 0) for node in networkx.descendants(tree, next(above, way[-1])))

    return search


def test_a_company_takes_at_most_a_second():
    grid = grid_of(250, 200, 250)
    whole, _ = fastest(lambda: evaluate(grid))
    supply = Supply(parse_grid(grid))
    switching = supply.topology.switching()
    sums, _ = fastest(lambda: supply.indices(switching))
    sample = grid["sections"][:50_000:25]
    peer = 25 * fastest(plain_search(grid, sample))[0]
    print(f"\n{len(grid['sections']):,} sections, {len(grid['loads']):,} loads: {whole:.2f} s in all")
    print(f"The faults alone: {sums:.3f} s, and NetworkX {peer:.1f} s, which is {peer / sums:.0f} times that")
    assert whole <= 1 and peer / sums >= 100


def test_time_and_memory_grow_in_step_with_one_long_chain():
    figures = []
    for sections in (10_000, 100_000):
        grid = grid_of(1, sections, sections // 100, chain=1, switch_share=0.5)
        seconds, _ = fastest(lambda grid=grid: evaluate(grid))
        tracemalloc.start()
        evaluate(grid)
        figures.append((seconds, tracemalloc.get_traced_memory()[1]))
        tracemalloc.stop()
        print(f"\nA chain of {sections:,}: {seconds:.2f} s, {figures[-1][1] / 1e6:.0f} MB", end="")
    assert all(large / small < 16 for small, large in zip(*figures, strict=True))


def test_suggesting_switches_for_a_feeder_of_500_sections_takes_at_most_a_second():
    supply = Supply(parse_grid(grid_of(1, 500, 4, switch_share=0.06)))
    seconds, suggested = fastest(lambda: suggest(supply))
    print(f"\n{len(suggested)} switches suggested in {seconds:.2f} s")
    assert suggested and seconds <= 1
