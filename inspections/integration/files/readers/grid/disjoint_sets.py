from collections.abc import Hashable
from typing import Generic, TypeVar

T = TypeVar("T", bound=Hashable)


class DisjointSets(Generic[T]):
    """Union-find. What has never been joined is a set of its own."""

    def __init__(self) -> None:
        self._parents: dict[T, T] = {}

    def root(self, member: T) -> T:
        parents = self._parents
        while (parent := parents.get(member, member)) != member:
            grandparent = parents[member] = parents.get(parent, parent)
            member = grandparent
        return member

    def join(self, one: T, other: T) -> bool:
        """Returns whether they were apart. The root of ``one`` stays the root."""
        one, other = self.root(one), self.root(other)
        if one != other:
            self._parents[other] = one
        return one != other
