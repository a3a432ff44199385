"""Invented grids, and the rules of docs/supply.md applied to one fault and one load at a time."""

import math

from reliability.toolbox.cens import COST_FUNCTIONS, interruption_cost


def invented_grid(rng, sections=14, feeders=2, ties=3, switch_share=0.5, chain=0.6, load_share=0.6, odd=True):
    """With ``odd``, also switches with times of their own, capacities, and ties open at both ends."""
    grid = {"format": 1, "name": "Invented", "sections": [], "switches": [], "loads": []}
    grid["sources"] = [{"node": f"S{number}"} for number in range(rng.randint(1, feeders))]
    nodes = []

    def add_section(*ends):
        section = {"id": f"s{len(grid['sections'])}", "faults_per_year": rng.uniform(0, 0.1)}
        section |= dict(zip(("from", "to"), rng.sample(ends, 2), strict=True))
        grid["sections"].append(
            section | {"temporary_per_year": 0.05, "repair_hours": rng.choice([0.5, 3, 9])}
        )
        return section["id"]

    def add_switch(section, node, **more):
        switch = {
            "id": f"w{len(grid['switches'])}",
            "section": section,
            "at": node,
            "remote": rng.random() < 0.3,
        }
        switch["type"] = rng.choice(["disconnector"] * 5 + ["breaker", "fuse"])
        grid["switches"].append(
            switch | ({"minutes": rng.choice([0, 20, 90])} if odd and rng.random() < 0.2 else {}) | more
        )

    for feeder in range(feeders):
        on_feeder = [rng.choice(grid["sources"])["node"]]
        for number in range(sections):
            start = on_feeder[-1] if rng.random() < chain else rng.choice(on_feeder)
            on_feeder.append(end := f"n{feeder}.{number}")
            section = add_section(start, end)
            if number == 0 and (not odd or rng.random() < 0.7):
                add_switch(section, start, type="breaker")
            for node, share in ((start, switch_share), (end, switch_share / 3)):
                if rng.random() < share:
                    add_switch(section, node)
            if rng.random() < load_share:
                kw = {
                    group: rng.randint(1, 150) for group in rng.sample(["household", "industry", "public"], 2)
                }
                load = {"id": f"l{end}", "node": end, "customers": rng.randint(1, 50), "kw": kw}
                grid["loads"].append(load | {"reference_kw": {group: 2 * kw[group] for group in kw}})
        nodes += on_feeder
    nodes = sorted(set(nodes))
    for _ in range(ties):
        ends = rng.sample(nodes, 2)
        section = add_section(*ends)
        for node in ends[: 2 if odd and rng.random() < 0.1 else 1]:
            capacity = {"capacity_kw": rng.randint(100, 1500)} if odd and rng.random() < 0.7 else {}
            add_switch(section, node, open=True, type="disconnector", **capacity)
    return grid


def outages(grid):
    """By section: the hours that one fault there leaves each interrupted load out."""
    times = {"manual_minutes": 60, "remote_minutes": 5} | grid.get("times", {})
    switches_at = {}
    for switch in grid["switches"]:
        switches_at.setdefault((switch["section"], switch["at"]), []).append(switch)

    def hours(switch):
        return (
            switch.get("minutes", times["remote_minutes" if switch.get("remote") else "manual_minutes"]) / 60
        )

    def open_at(*place):
        return [switch for switch in switches_at.get(place, []) if switch.get("open")]

    # For each node and section, the (section, node) joints on its way from the source.
    ways = {source["node"]: [source["node"]] for source in grid["sources"]}
    for _ in grid["sections"]:
        for section in grid["sections"]:
            for near, far in (("from", "to"), ("to", "from")):
                near, far, name = section[near], section[far], section["id"]
                if near in ways and name not in ways and not open_at(name, near):
                    ways[name] = [*ways[near], (name, near)]
                    if not open_at(name, far):
                        ways[far] = [*ways[name], (name, far)]
    ties = []
    for section in grid["sections"]:
        ends = [
            node if open_at(section["id"], node) else section["id"]
            for node in (section["from"], section["to"])
        ]
        if switches := open_at(section["id"], section["from"]) + open_at(section["id"], section["to"]):
            capacity = min(switch.get("capacity_kw", math.inf) for switch in switches)
            ties += [(*pair, max(map(hours, switches)), capacity) for pair in (ends, ends[::-1])]

    def quickest(joints):
        return min(
            (hours(switch) for joint in joints for switch in switches_at.get(joint, [])), default=math.inf
        )

    def load_behind(joint):
        return sum(
            sum(load["reference_kw"].values()) for load in grid["loads"] if joint in ways[load["node"]]
        )

    def after_fault(way):
        protected = [j for j in way if any(s["type"] != "disconnector" for s in switches_at.get(j, []))]
        tripped = (way[:1] + protected)[-1]

        def from_source(place):
            return quickest(j for j in way if j not in ways[place]) if tripped in ways[place] else 0

        def from_other_side(node):
            for joint in (j for j in ways[node][1:] if j not in way):
                for near, far, tie_hours, capacity in ties:
                    if joint in ways[near] and load_behind(joint) <= capacity:
                        yield max(quickest([joint]), tie_hours, from_source(far))

        return {
            load["id"]: min([from_source(load["node"]), *from_other_side(load["node"])])
            for load in grid["loads"]
            if tripped in ways[load["node"]]
        }

    return {
        section["id"]: {
            load: min(out, section["repair_hours"]) for load, out in after_fault(ways[section["id"]]).items()
        }
        for section in grid["sections"]
        if section["id"] in ways
    }


def cost(load, hours):
    return sum(
        kw * COST_FUNCTIONS[group].time_factor * interruption_cost(COST_FUNCTIONS[group], hours)
        for group, kw in load["reference_kw"].items()
    )
