"""What splitting and merging do to a line's figures, by each figure's rule in the register's table."""

from collections.abc import Mapping
from typing import Any

from inspections.decisions.faults.line_rates import random_fault_rates
from inspections.grid.register import geometry, parameters
from inspections.grid.register.figures import FIGURES_BY_NAME, LINE_FIGURES, LineFigure, Regrouping
from inspections.grid.register.models import Line


def keep_logged_fault_rate(line: Line) -> None:
    """Most of the log's faults are tied to no pole, so after a split it cannot tell the two parts apart."""
    if line.random_faults_per_km_year is None and (rate := random_fault_rates([line.pk]).get(line.pk)):
        highest = FIGURES_BY_NAME["random_faults_per_km_year"].highest
        line.random_faults_per_km_year = float(f"{min(rate, highest):.3g}")


def share_out(line: Line, section: Line, share: float) -> None:
    """Give ``section``, a copy of ``line``, its ``share`` of the totals. No pole has moved yet."""
    for figure in LINE_FIGURES:
        if figure.regrouping is Regrouping.TOTAL:
            total = _total(line, figure)
            for part, its_share in ((section, share), (line, 1 - share)):
                value = round(total * its_share, 3)
                setattr(part, figure.name, value if value >= figure.lowest else None)


def add_up(line: Line, other: Line) -> None:
    """Give ``line`` the figures of the two together. No pole has moved yet."""
    merged = {figure.name: _merged(figure, [line, other]) for figure in LINE_FIGURES}
    for name, value in merged.items():
        setattr(line, name, value)


def take_back(line: Line, other: Line, before: Mapping[str, Any], after: Mapping[str, Any]) -> None:
    """Give ``line`` its figures from ``before`` it took in ``other``, whose poles are back in place.

    A figure that has changed since stays, less the other's part if it is a total.
    """
    for figure in LINE_FIGURES:
        value = getattr(line, figure.name)
        if value == after.get(figure.name):
            setattr(line, figure.name, before.get(figure.name))
        elif value and figure.regrouping is Regrouping.TOTAL and value > (part := _total(other, figure)):
            setattr(line, figure.name, round(value - part, 3))


def length_share(part: Line, rest: Line) -> float:
    total = _length(part) + _length(rest)
    return _length(part) / total if total else 0.5


def _merged(figure: LineFigure, parts: list[Line]) -> float | None:
    entered: list[float] = [value for part in parts if (value := getattr(part, figure.name)) is not None]
    if figure.regrouping is Regrouping.HIGHEST:
        return max(entered, default=None)
    lengths = [_length(part) for part in parts]
    if figure.regrouping is Regrouping.PER_KM:
        if len(entered) < len(parts) or not all(lengths):
            return None
        return round(sum(km * rate for km, rate in zip(lengths, entered, strict=True)) / sum(lengths), 6)
    known = bool(entered) if figure.in_operation else all(lengths)
    return round(sum(_total(part, figure) for part in parts), 3) if known else None


def _total(line: Line, figure: LineFigure) -> float:
    """The line's own total, or else the company's default or the measured length."""
    if not figure.in_operation:
        return _length(line)
    entered = getattr(line, figure.name)
    return float(getattr(parameters.company().operation, figure.name) if entered is None else entered)


def _length(line: Line) -> float:
    standing = line.poles.filter(retired_on=None)
    return line.length_km or geometry.length_km((pole.latitude, pole.longitude) for pole in standing)
