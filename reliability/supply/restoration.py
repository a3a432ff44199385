"""Who is still without power at one moment after a fault, for every fault at once.

At that moment some switches have been used. A fault's *zone* is the nearest vertex on its way to the source
whose switch has tripped or been opened, and all that is outside the zone's subtree has power. Within it, an
opened switch gives its own subtree power from the other side, if a closed tie behind it can carry that load
and leads out of the zone's subtree. So who is out depends on the zone alone.
"""

import numpy as np

from reliability.supply.topology import Switching, Topology
from reliability.supply.tree import Flags, Floats, Indices, Marks

NO_TIE = -1


class Restoration:
    """``reference_kw`` is by vertex: all the load at it and behind it, which a tie must be able to carry."""

    def __init__(
        self, topology: Topology, switching: Switching, reference_kw: Floats, minutes: float
    ) -> None:
        self.topology, self.tree, self.reference_kw = topology, topology.tree, reference_kw
        self.is_opened = switching.minutes <= minutes
        self.closed_ties = np.flatnonzero(switching.tie_minutes <= minutes)
        self.zones = Marks(self.tree, switching.trips | self.is_opened)
        self.zone_of = self.zones.nearest()
        # Each relief is an opened switch's vertex, with a stretch of its way to the source: from a bottom up
        # to a top, which is left out. For zones there, it is the uppermost switch that is fed through a tie.
        self.relieved, self.bottoms, self.tops = self._reliefs()

    def still_out(self, values: Floats) -> Floats:
        """For each vertex as the zone, the sum of the values (vertex × anything) that are without power."""
        behind = self.tree.subtree_sums(values)
        fed = behind[self.relieved]
        changes = self.tree.gathered(self.bottoms, fed) - self.tree.gathered(self.tops, fed)
        return behind - self.tree.subtree_sums(changes)

    def exposure(self, fault_weights: Floats) -> Floats:
        """For each vertex, the sum of the weights (by section) of the faults that leave it without power."""
        tree = self.tree
        of_zones_above = tree.path_sums(
            tree.gathered(self.zone_of[self.topology.section_vertex], fault_weights)
        )
        of_relieved_zones = of_zones_above[self.bottoms] - of_zones_above[self.tops]
        return of_zones_above - tree.path_sums(tree.gathered(self.relieved, of_relieved_zones))

    def reach(self, is_switch: Flags) -> Indices:
        """For each of these vertices, the highest meeting point of a closed tie that could feed its subtree.

        A switch there feeds from the other side for the zones below that point. Others get NO_TIE.
        """
        topology = self.topology
        reach = [NO_TIE] * self.tree.size
        if not len(self.closed_ties):
            return np.array(reach)
        nearest = Marks(self.tree, is_switch).nearest()
        next_up, load_kw = nearest[self.tree.parent].tolist(), self.reference_kw.tolist()
        # The highest come first, so each vertex is visited once, and later walks skip past it.
        for tie in sorted(self.closed_ties, key=lambda tie: self.tree.depth[topology.tie_meeting[tie]]):
            meeting = int(topology.tie_meeting[tie])
            capacity_kw = topology.tie_capacity_kw[tie] + 1e-6  # the loads' sums carry rounding
            for vertex in nearest[topology.tie_ends[tie]].tolist():
                walked = []
                while vertex > meeting and load_kw[vertex] <= capacity_kw:
                    if reach[vertex] == NO_TIE:
                        reach[vertex] = meeting
                    walked.append(vertex)
                    vertex = next_up[vertex]
                for passed in walked:
                    next_up[passed] = vertex
        return np.array(reach)

    def _reliefs(self) -> tuple[Indices, Indices, Indices]:
        """Give each switch the zones that it reaches and that no switch above it does.

        On one way to the root, a higher vertex has a lower number.
        """
        reach = self.reach(self.is_opened)
        feeding = Marks(self.tree, reach != NO_TIE)
        switches = feeding.vertices[1:]
        parents = self.tree.parent[switches]
        reliefs = []
        # By switch: the stretches that it and those above it serve, as a linked list of (bottom, top, rest).
        served: dict[int, tuple[int, int, object] | None] = {0: None}
        for switch, parent, top, switch_above in zip(
            *(column.tolist() for column in (switches, parents, reach[switches], feeding.nearest()[parents])),
            strict=True,
        ):
            bottom, stretches = parent, served[switch_above]
            while stretches and stretches[0] > top:
                if bottom > stretches[0]:
                    reliefs.append((switch, bottom, stretches[0]))
                bottom, stretches = stretches[1], stretches[2]  # type: ignore[assignment]
            if bottom > top:
                reliefs.append((switch, bottom, top))
            served[switch] = (parent, min(top, bottom), stretches)
        relieved, bottoms, tops = np.array(reliefs, np.intp).reshape(-1, 3).T
        return relieved, bottoms, tops
