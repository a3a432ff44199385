"""The shape of a block diagram, format 1. docs/toolbox.md describes each key. Times are in hours."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from reliability.case import Amount, Name
from reliability.schema import Between, CaseError, not_one_of, read
from reliability.toolbox.validation import DataError

Hours = Annotated[float, Between(0, 1e12)]
Arrangement = Literal["series", "parallel", "k_of_n", "standby"]
ARRANGEMENTS: tuple[Arrangement, ...] = ("series", "parallel", "k_of_n", "standby")
MAX_BLOCKS, MAX_PLACES, MAX_DEPTH, MAX_STANDBY = 200, 500, 12, 6


@dataclass(frozen=True)
class Block:
    """With a ``test_interval`` its failure is hidden, and waits half an interval to be found."""

    mttf: Annotated[float, Between(1e-3, 1e12)]
    repair: Hours
    waiting: Hours = 0.0
    test_interval: Hours = 0.0

    @property
    def mdt(self) -> float:
        return self.test_interval / 2 + self.waiting + self.repair


@dataclass(frozen=True)
class Group:
    """Works while ``k`` of its members do. A member is a group, or the name of a block."""

    arrangement: Arrangement
    members: tuple["Group | str", ...]
    k: int


@dataclass(frozen=True)
class _Head:
    blocks: Annotated[dict[Name, Block], Between(1, MAX_BLOCKS)]
    format: Literal[1] = 1
    name: Annotated[str, Between(0, 200)] = ""
    cost_per_hour: Amount = 0.0
    cost_per_failure: Amount = 0.0
    mission_hours: Hours = 8760.0


@dataclass(frozen=True, kw_only=True)
class Diagram(_Head):
    """Get one from ``parse_diagram``, which checks it."""

    structure: Group | str


def parse_diagram(data: Any) -> Diagram:
    """A diagram from plain JSON values. An error names its place."""
    try:
        if not isinstance(data, dict):
            raise CaseError("", "a diagram must be an object with blocks and a structure")
        head = read(_Head, {key: value for key, value in data.items() if key != "structure"})
        if "structure" not in data:
            raise CaseError("structure", "is missing")
        structure = _structure(data["structure"], head.blocks, "structure", iter(range(MAX_PLACES)), 0)
        _check_use(structure, head.blocks)
    except CaseError as error:
        raise DataError(str(error)) from None
    return Diagram(**vars(head), structure=structure)


def parts(node: Group | str) -> Iterator[Group | str]:
    """What fails independently, once for each place: the blocks, with a standby group as one."""
    if isinstance(node, str) or node.arrangement == "standby":
        yield node
    else:
        for member in node.members:
            yield from parts(member)


def blocks_in(part: Group | str) -> list[str]:
    return [part] if isinstance(part, str) else [str(member) for member in part.members]


def _structure(
    node: Any, blocks: dict[str, Block], place: str, room: Iterator[int], depth: int
) -> Group | str:
    if next(room, None) is None or depth > MAX_DEPTH:
        raise CaseError("structure", f"is past the limit of {MAX_PLACES} places or {MAX_DEPTH} levels")
    if isinstance(node, str):
        if node not in blocks:
            raise CaseError(place, not_one_of("block", node, blocks))
        return node
    keys = [key for key in ARRANGEMENTS if isinstance(node, dict) and key in node]
    if len(keys) != 1 or set(node) != {keys[0], *(["k"] if keys == ["k_of_n"] else [])}:
        shapes = '{"series": […]}, {"parallel": […]}, {"standby": […]} or {"k": 2, "k_of_n": […]}'
        raise CaseError(place, f"must be a block's name in quotes, {shapes}")
    arrangement = keys[0]
    raw_members = node[keys[0]]
    inner = f"{place}.{keys[0]}"
    if not isinstance(raw_members, list) or not raw_members:
        raise CaseError(inner, "must be a list of one or more members")
    members = tuple(
        _structure(m, blocks, f"{inner}[{i}]", room, depth + 1) for i, m in enumerate(raw_members)
    )
    k = len(members) if arrangement == "series" else read(int, node.get("k", 1), f"{place}.k")
    if not 1 <= k <= len(members):
        raise CaseError(f"{place}.k", f"must be from 1 to the number of members, {len(members)}")
    if arrangement == "standby":
        if len(members) > MAX_STANDBY or len(set(members)) < len(members):
            raise CaseError(inner, f"must list at most {MAX_STANDBY} blocks, each once")
        if not all(
            isinstance(m, str) and blocks[m].mdt >= 1e-3 and not blocks[m].test_interval for m in members
        ):
            raise CaseError(inner, "must list single blocks, each with a repair time and no test interval")
    return Group(arrangement, members, k)


def _check_use(structure: Group | str, blocks: dict[str, Block]) -> None:
    used = [name for part in set(parts(structure)) for name in blocks_in(part)]
    for name in blocks:
        if name not in used:
            raise CaseError(f"blocks.{name}", "is not in the structure")
        if used.count(name) > 1:
            raise CaseError(
                f"blocks.{name}", "is in a standby group, so it can appear again only with that group"
            )
