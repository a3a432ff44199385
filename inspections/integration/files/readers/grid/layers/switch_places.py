"""Puts each switch at an end of a piece, and cuts the piece where a switch stands in its middle."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from typing import NamedTuple

from inspections.core.tables.coordinates import Point
from inspections.integration.files.readers.grid.layers.courses import Courses
from inspections.integration.files.readers.grid.layers.joining import ROUNDING, Joined, Piece, node_at


class SwitchPlace(NamedTuple):
    piece: Piece
    node: str
    is_guessed: bool  # it stands right on a junction, and nothing says on which side


def place(
    joined: Joined, positions: Mapping[int, Point], tolerance: float, belongs: Callable[[int, int], int]
) -> tuple[list[Piece], dict[int, SwitchPlace]]:
    """The pieces as cut, and the place of each switch in reach of one.

    ``belongs`` says how strongly a switch's own values tie it to a course.
    """
    pieces = joined.pieces
    if not pieces or not positions:
        return pieces, {}
    reach = tolerance + ROUNDING
    courses = Courses([piece.points for piece in pieces])
    ways = Counter(node for piece in pieces for node in (piece.from_node, piece.to_node))
    ways.update(joined.site_nodes.values())
    standing: dict[int, list[tuple[float, int, bool]]] = defaultdict(list)  # by piece: along, switch, guessed
    taken_ends: set[tuple[int, float]] = set()
    hits_by_switch = dict(zip(positions, courses.near(list(positions.values()), reach), strict=True))

    def certainty(switch: int) -> int:
        return max((belongs(switch, pieces[hit.course].course) for hit in hits_by_switch[switch]), default=0)

    for switch in sorted(positions, key=certainty, reverse=True):  # so that a guess takes no other's end
        hits = hits_by_switch[switch]
        candidates = []
        for metres, index, along in hits:
            piece, length = pieces[index], courses.lengths[index]
            at_start = 2 * along < length
            end = 0.0 if at_start else length
            along = end if abs(end - along) <= reach else along
            is_branch = piece.start == 0 if at_start else piece.end == joined.course_lengths[piece.course]
            evidence = (-belongs(switch, piece.course), metres > hits[0].metres + 2 * ROUNDING)
            # On a junction: a free end before a taken one, a branch before a line that passes, a start first.
            guess = ((index, along) in taken_ends, not is_branch, not at_start)
            candidates.append((evidence, guess, index, along, piece.from_node if at_start else piece.to_node))
        if candidates:
            (evidence, _guess, index, along, node), *others = sorted(candidates)
            is_tied = bool(others) and others[0][0] == evidence
            standing[index].append((along, switch, is_tied and (ways[node] > 2 or others[0][4] != node)))
            taken_ends.add((index, along))
    cut_pieces = []
    places: dict[int, SwitchPlace] = {}
    for index, piece in enumerate(pieces):
        parts, part_places = _cut(courses, index, piece, sorted(standing.get(index, ())), reach)
        cut_pieces += parts
        places |= part_places
    return cut_pieces, places


def _cut(
    courses: Courses, index: int, piece: Piece, switches: list[tuple[float, int, bool]], reach: float
) -> tuple[list[Piece], dict[int, SwitchPlace]]:
    if not switches:
        return [piece], {}
    length = courses.lengths[index]
    stops = [0.0]
    part_of = {}
    for along, switch, _is_guessed in switches:
        if along < length and along - stops[-1] > reach:
            stops.append(along)
        part_of[switch] = len(stops) - 1
    nodes = [piece.from_node, *(node_at(courses.point(index, along)) for along in stops[1:]), piece.to_node]
    parts = [
        Piece(piece.course, piece.start + a, piece.start + b, courses.stretch(index, a, b), *nodes[i : i + 2])
        for i, (a, b) in enumerate(itertools.pairwise([*stops, length]))
    ]
    places = {}
    for along, switch, is_guessed in switches:
        part = parts[part_of[switch]]
        places[switch] = SwitchPlace(part, part.from_node if along < length else part.to_node, is_guessed)
    return parts, places
