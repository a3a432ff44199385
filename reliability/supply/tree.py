"""Sums and searches over a rooted tree, each for all vertices at once."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


class Tree:
    """Vertices are numbered in preorder from the root, 0, so the subtree of v is v up to ``end[v]``."""

    def __init__(self, parents: Sequence[int]) -> None:
        self.size = len(parents)
        self.parent: Indices = np.array(parents, np.intp)
        sizes = [1] * self.size
        for vertex in range(self.size - 1, 0, -1):
            sizes[parents[vertex]] += sizes[vertex]
        self.end: Indices = np.arange(self.size) + sizes
        self.everything = Marks(self, np.ones(self.size, bool))
        self.depth = self.everything.rank

    def gathered(self, vertices: Indices, values: Floats) -> Floats:
        """The values (item × anything) summed at each item's vertex: vertex × anything."""
        if values.ndim == 1:
            return np.bincount(vertices, values, self.size).astype(float)
        return np.stack([self.gathered(vertices, column) for column in values.T], axis=1)

    def subtree_sums(self, values: Floats) -> Floats:
        """For each vertex, the sum of the values (vertex × anything) at it and behind it."""
        running = np.zeros((self.size + 1, *values.shape[1:]))
        np.cumsum(values, axis=0, out=running[1:])
        return running[self.end] - running[:-1]

    def path_sums(self, values: Floats) -> Floats:
        """For each vertex, the sum of the values at it and on its way to the root."""
        return np.cumsum(values - np.bincount(self.end, values, self.size + 1)[:-1])

    def meeting_points(self, first: Indices, second: Indices) -> Indices:
        """Where each pair's ways to the root join. It bisects over the depth."""
        low, high = np.zeros_like(first), np.minimum(self.depth[first], self.depth[second])
        while (low < high).any():
            middle = (low + high + 1) // 2
            joined = self.everything.above(first, middle) == self.everything.above(second, middle)
            low, high = np.where(joined, middle, low), np.where(joined, high, middle - 1)
        return self.everything.above(first, low)


class Marks:
    """Some of a tree's vertices, the root among them, and the search for them on the way to the root."""

    def __init__(self, tree: Tree, is_marked: Flags) -> None:
        self.size = tree.size
        self.vertices: Indices = np.union1d([0], np.flatnonzero(is_marked))
        counts = tree.path_sums(np.bincount(self.vertices, minlength=tree.size).astype(float))
        # For each vertex, how many marks stand at it and on its way to the root, leaving out the root's.
        self.rank: Indices = counts.astype(np.intp) - 1
        self._keys = np.sort(self.rank[self.vertices] * self.size + self.vertices)

    def above(self, vertices: Indices, ranks: Indices) -> Indices:
        """The mark of that rank on each vertex's way to the root: in preorder, the last one up to it."""
        return self._keys[np.searchsorted(self._keys, ranks * self.size + vertices, "right") - 1] % self.size

    def nearest(self) -> Indices:
        """For each vertex, the nearest mark at it or on its way to the root."""
        return self.above(np.arange(self.size), self.rank)

    def between(self, bottoms: Indices, tops: Indices) -> tuple[Indices, Indices]:
        """The marks from each bottom up to its top, which is left out: the pair's number, and the mark."""
        counts = self.rank[bottoms] - self.rank[tops]
        ways = np.repeat(np.arange(len(bottoms)), counts)
        steps_up = np.arange(len(ways)) - np.repeat(np.cumsum(counts) - counts, counts)
        return ways, self.above(bottoms[ways], self.rank[bottoms[ways]] - steps_up)
