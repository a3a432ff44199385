"""An ageing model against the surveys that it was not learned from.

What is counted is the components that a survey gave 4 or 5, of those not known to be so bad. Each is
predicted as a forecast would: from its last grade, its age, and what the line's earlier grades say of its
pace. The slips and strays of grading are allowed for as in the fit.
"""

import datetime
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from inspections.decisions.ageing import line_paces
from inspections.decisions.ageing.grade_records import Rows
from inspections.decisions.ageing.kind_fits import AgeingModel
from inspections.decisions.ageing.line_paces import PACES, age_index, grade_table, pace_index
from reliability.case import Ageing
from reliability.lifetime import Floats
from reliability.managed.ageing import between, rates_of
from reliability.toolbox.ageing.chain import recording_chances

_PAIRS = 200  # of ages, at a time
# A grade to predict. One with no grade before it has 0 for that, and its own age twice.
_CASE = np.dtype([(name, np.int64) for name in ("material", "younger", "age", "before")])


class SurveyCount(NamedTuple):
    """One kind's new bad grades on one line in one year, among those graded before or among the others."""

    line: int
    year: int
    first: bool
    predicted: float
    variance: float  # by chance, and because the line's pace is uncertain
    observed: int


def counts(
    model: AgeingModel,
    misgrading: float,
    learned_at: datetime.datetime | None,
    materials: list[str],
    sites: line_paces.Sites,
) -> Iterator[SurveyCount]:
    """For the grades received after ``learned_at``; or each line's latest, if the model was not learned."""
    rows = model.grades
    new = rows["received"] > learned_at.timestamp() if learned_at else _in_last_year(rows)
    cases = _cases(rows)
    tested = new & ~rows["assumed"] & (cases["before"] < 4)
    histories, history = np.unique(cases[tested], return_inverse=True)
    history_of_row = np.zeros(rows.size, int)
    history_of_row[tested] = history
    bad_chances = np.zeros((histories.size, PACES.size))
    for code in np.unique(histories["material"]):
        of_material = histories["material"] == code
        ageing = model.ageing[materials[code]]
        bad_chances[of_material] = _bad_chances(ageing, recording_chances(misgrading), histories[of_material])

    for year in np.unique(rows["year"][tested]).tolist():
        in_year = tested & (rows["year"] == year)
        lines = np.unique(rows["line"][in_year])
        earlier = np.isin(rows["line"], lines) & ((rows["year"] < year) | ((rows["year"] == year) & ~new))
        pace = line_paces.posterior(model._replace(grades=rows[earlier]), materials, lines.tolist(), sites)
        for first in (False, True):
            chosen = in_year & ((cases["before"] == 0) == first)
            if not chosen.any():
                continue
            line = np.searchsorted(lines, rows["line"][chosen])
            predicted, variance = _moments(pace, line, history_of_row[chosen], bad_chances)
            observed = np.bincount(line[rows["grade"][chosen] >= 4], minlength=lines.size)
            for i in np.unique(line):
                figures = float(predicted[i]), float(variance[i]), int(observed[i])
                yield SurveyCount(int(lines[i]), year, first, *figures)


def _moments(
    pace: line_paces.PacePosterior, line: Any, history: Any, bad_chances: Floats
) -> tuple[Floats, Floats]:
    """The mean and the variance of each line's count, from each grade's ``line`` and ``history``."""
    groups, sizes = np.unique(line * len(bad_chances) + history, return_counts=True)
    line, history = np.divmod(groups, len(bad_chances))
    chances = bad_chances[history[:, None], pace_index(pace.paces)[line]]  # [group, node]
    means, variances = np.zeros((2, *pace.paces.shape))  # [line, node]
    np.add.at(means, line, sizes[:, None] * chances)
    np.add.at(variances, line, sizes[:, None] * chances * (1 - chances))
    mean = (pace.chances * means).sum(axis=1)
    return mean, (pace.chances * (variances + (means - mean[:, None]) ** 2)).sum(axis=1)


def _in_last_year(rows: Rows) -> Any:
    lines, line_of_row = np.unique(rows["line"], return_inverse=True)
    last_year = np.zeros(lines.size, int)
    np.maximum.at(last_year, line_of_row, rows["year"])
    return rows["year"] == last_year[line_of_row]


def _cases(rows: Rows) -> Rows:
    """Each grade beside the one before it. A unit's rows follow each other in time."""
    cases = np.zeros(rows.size, _CASE)
    cases["material"] = rows["material"]
    cases["younger"] = cases["age"] = age_index(rows["age"])
    later = np.flatnonzero(np.diff(rows["unit"]) == 0) + 1
    cases["younger"][later] = cases["age"][later - 1]
    cases["before"][later] = rows["grade"][later - 1]
    return cases


def _bad_chances(ageing: Ageing, recording: Floats, histories: Rows) -> Floats:
    """The chance of being given 4 or 5 [history, pace]. ``recording`` is [true grade, grade given]."""
    pairs, pair = np.unique(histories[["younger", "age"]], return_inverse=True)
    rates = np.exp(PACES)[:, None] * rates_of(ageing)
    given_bad = recording[:, 3:].sum(axis=1)
    from_true = np.concatenate([
        between(rates, ageing.shape, batch["younger"][:, None] * 1.0, batch["age"][:, None] * 1.0) @ given_bad
        for batch in np.split(pairs, range(_PAIRS, pairs.size, _PAIRS))
    ])  # fmt: skip
    evidence = np.vstack([np.ones(5), recording.T])[histories["before"]]  # [history, true grade]
    true_before = grade_table(ageing)[:, histories["younger"]].swapaxes(0, 1) * evidence[:, None]
    return np.asarray((true_before * from_true[pair]).sum(axis=2) / true_before.sum(axis=2))
