"""The kinds' tests taken together, and what they say in a word."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, Literal

from scipy import special

Verdict = Literal["holds", "fails", "thin", "untested"]
FACTOR = 1.5  # between a prediction and a count that bear each other out
ENOUGH = 20  # predicted or counted, for that factor to mean something
_UNLIKELY = 0.005  # a Poisson count's chance of being so far off, to either side
_LEANS = 0.1  # of a grade


def of(kinds: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """A study's track record. ``learned`` is the verdict on its fit, and ``defaults`` that on Stolpe's."""
    tests = {"grades": _grades([row["backtest"] for row in kinds if row["backtest"]])}
    tests["outages"] = _outages(
        [row["outages"]["held_out"] for row in kinds if row["outages"] and row["outages"]["held_out"]]
    )
    verdicts = {
        whose: overall([test["verdicts"][whose] if test else "untested" for test in tests.values()])
        for whose in ("learned", "defaults")
    }
    return tests | {"verdicts": verdicts, "failing": [row["kind"] for row in kinds if _fails(row)]}


def _fails(row: dict[str, Any]) -> bool:
    """Whether the fit fails a test for this kind alone, which the sums may hide."""
    held_out = row["outages"] and not row["outages"]["thin"] and row["outages"]["held_out"]
    tests = _grades([row["backtest"]] if row["backtest"] else []), _outages([held_out] if held_out else [])
    return any(test["verdicts"]["learned"] == "fails" for test in tests if test)


def since(kinds: Sequence[dict[str, Any]]) -> dict[str, Any] | None:
    """How the study in use has done in the years that the log has gained since."""
    tests = [row["since"] for row in kinds if row["since"]]
    if not tests:
        return None
    sums = {name: sum(test[name] for test in tests) for name in ("predicted", "logged")}
    newest = max(tests, key=lambda test: test["study"])
    return {**newest, **sums, "verdict": judged(sums["predicted"], sums["logged"])}


def judged(predicted: float, counted: float, variance: float = 0) -> Verdict:
    """The verdict on a prediction. A gap that chance explains fails nothing; a small count proves nothing.

    Chance is Poisson's, or the negative binomial's where the count's ``variance`` is above its mean.
    """
    near = predicted <= FACTOR * counted and counted <= FACTOR * predicted

    def at_most(count: float) -> float:
        if variance <= 1.001 * predicted:
            return float(special.pdtr(count, predicted))
        return float(special.betainc(predicted**2 / (variance - predicted), count + 1, predicted / variance))

    as_many = 1 - at_most(counted - 1) if counted else 1
    if not near and min(at_most(counted), as_many) < _UNLIKELY:
        return "fails"
    return "holds" if near and max(predicted, counted) >= ENOUGH else "thin"


def _grades(tests: Sequence[dict[str, Any]]) -> dict[str, Any] | None:
    if not tests:
        return None
    units = sum(test["units"] for test in tests)
    scores = {
        name: sum(test[name] * test["units"] for test in tests) / units
        for name in ("rps", "rps_unchanged", "rps_defaults")
    }
    bad = {
        name: sum(test["new_bad"][name] for test in tests) for name in ("predicted", "observed", "defaults")
    }

    def verdict(score: str, predicted: str) -> Verdict:
        by_count = judged(bad[predicted], bad["observed"])
        return "fails" if by_count == "holds" and scores[score] >= scores["rps_unchanged"] else by_count

    verdicts = {"learned": verdict("rps", "predicted"), "defaults": verdict("rps_defaults", "defaults")}
    return scores | {"units": units, "new_bad": bad, "verdicts": verdicts}


def _outages(tests: Sequence[dict[str, Any]]) -> dict[str, Any] | None:
    if not tests:
        return None
    sums = {name: sum(test[name] for test in tests) for name in ("logged", "predicted", "defaults")}
    learned, defaults = (judged(sums[name], sums["logged"]) for name in ("predicted", "defaults"))
    return sums | {"verdicts": {"learned": learned, "defaults": defaults}}


def overall(verdicts: Sequence[str]) -> str:
    if "fails" in verdicts:
        return "fails"
    if "holds" in verdicts:
        return "holds" if set(verdicts) == {"holds"} else "partly"
    return "thin" if "thin" in verdicts else "untested"


def inspectors(kinds: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """Each inspector's leaning over all kinds. One visit grades them all, so errors do not cancel."""
    by_person = defaultdict(list)
    for row in kinds:
        for leaning in row.get("inspectors", ()):
            by_person[leaning["inspector"]].append(leaning)
    rows = []
    for person, leanings in by_person.items():
        grades = sum(leaning["grades"] for leaning in leanings)
        offset, low, high = (
            sum(e[name] * e["grades"] for e in leanings) / grades for name in ("offset", "low", "high")
        )
        differs = abs(offset) >= _LEANS and low * high > 0 and any(leaning["differs"] for leaning in leanings)
        rows.append(
            {"inspector": person, "grades": grades, "lines": max(leaning["lines"] for leaning in leanings)}
            | {"offset": offset, "margin": (high - low) / 2, "differs": differs}
            | {"thin": not differs and high - low > 4 * _LEANS}
        )
    return sorted(rows, key=lambda row: -row["offset"])
