"""One kind's ageing: fitted, set beside its grades, and tried on the surveys that it did not see."""

import contextlib
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from inspections.decisions.ageing.grade_records import Records, Rows
from inspections.grid.register.parameters import Company
from reliability import defaults, toolbox
from reliability.case import Ageing, Upkeep
from reliability.defaults import ModelledKind
from reliability.managed.ageing import between, default_ageing, rates_of
from reliability.toolbox.ageing.result import AgeingFit

FEW_LINES = 10  # cannot speak for a network, however many grades they have
# An effect is named if it matters, and lies this many times as far from none as its 90 % bounds reach.
_MATTERS, _CLEAR = 0.1, 1.6
_AGES = np.arange(151.0)


class Model(NamedTuple):
    """All that a forecast takes of a kind's ageing, and the grades that it may draw the lines' paces from."""

    ageing: dict[str, Ageing]
    spread: float
    effects: dict[str, dict[str, float]]
    seen: Rows


class Learned(NamedTuple):
    summary: dict[str, Any]
    model: Model | None = None
    earlier: Model | None = None  # fitted without each line's latest survey


def default_model(company: Company, kind: ModelledKind, rows: Rows) -> Model:
    ageing = {name: default_ageing(model, company.bands) for name, model in company.models[kind].items()}
    return Model(ageing, defaults.LINE_SPREAD, {}, rows)


def model_in_force(company: Company, kind: ModelledKind, rows: Rows) -> Model:
    ageing = {name: company.ageing(kind, name) for name in company.models[kind]}
    return Model(
        ageing,
        Upkeep(line_spread=company.upkeep.line_spread).spread(kind),
        (company.site_effects or {}).get(kind, {}),
        rows,
    )


def learn(kind: ModelledKind, records: Records, company: Company) -> Learned:
    """Grades of components with an assumed year are left out, since a made-up age would bend the shape."""
    every = records.rows[kind]
    rows, start = every[~every["assumed"]], default_model(company, kind, every).ageing
    summary: dict[str, Any] = {"kind": kind, "grades": rows.size, "left_out": every.size - rows.size}
    summary |= {"fit": None, "problem": "", "backtest": None}
    if not rows.size:
        return Learned(summary)
    try:
        grades = records.grades(rows)
        fit = toolbox.fit_ageing(grades, start)
    except toolbox.DataError as error:
        return Learned(summary | {"problem": error.cause})
    model, earlier, latest = _model(fit, start, every), None, _latest(every)
    with contextlib.suppress(toolbox.DataError):
        back = toolbox.backtest_ageing(grades, start, held_out=latest[~every["assumed"]])
        summary["backtest"], earlier = back.as_json(), _model(back.fit, start, every[~latest])
    units = rows[np.unique(rows["unit"], return_index=True)[1]]
    inspectors = toolbox.compare_inspectors(fit, grades, [pk or None for pk in rows["inspector"].tolist()])
    figures = {name: value for name, value in fit.as_json().items() if name not in ("effects", "bounds")}
    summary |= {
        "first_year": int(rows["year"].min()),
        "last_year": int(rows["year"].max()),
        "fit": figures | {"thin": fit.thin or fit.lines < FEW_LINES},
        "bounds": {name: bounds for name, bounds in fit.bounds.items() if name != "effects"},
        "by_age": [band._asdict() for band in toolbox.check_ageing(fit, grades).by_age],
        "materials": [
            {
                "material": name,
                "units": count,
                "thin": _lines(units, records.materials.index(name)) < FEW_LINES,
            }
            | {"half_bad_at": _half_bad_at(model.ageing[name]), "by_default": _half_bad_at(start[name])}
            for name, count in Counter(records.materials[code] for code in units["material"]).most_common()
        ],
        "effects": _effects(fit, model, records, units),
        "inspectors": [leaning._asdict() for leaning in inspectors],
    }
    return Learned(summary, model, earlier)


def _lines(units: Rows, material: int) -> int:
    return np.unique(units["line"][units["material"] == material]).size


def _latest(rows: Rows) -> Any:
    """The grades of each line's last year, where it has an earlier one. A round of surveys takes years."""
    lines, which = np.unique(rows["line"], return_inverse=True)
    first, last = np.full(lines.size, 9999), np.zeros(lines.size, int)
    np.minimum.at(first, which, rows["year"])
    np.maximum.at(last, which, rows["year"])
    return (rows["year"] == last[which]) & (first < last)[which]


def _model(fit: AgeingFit, start: dict[str, Ageing], seen: Rows) -> Model:
    """It is adopted as it is shown, so it is rounded here."""
    fitted = {name: fit.ageing(name) for name in start}
    ageing = {
        name: Ageing(round(own.shape, 3), tuple(round(scale, 2) for scale in own.scales))
        for name, own in fitted.items()
    }
    effects = {
        name: kept
        for name, own in fit.effects.items()
        if name != "material"
        and (kept := {value: round(e, 3) for value, e in own.items() if value and round(e, 3)})
    }
    return Model(ageing, round(fit.line_spread, 3), effects, seen)


def _effects(fit: AgeingFit, model: Model, records: Records, units: Rows) -> list[dict[str, Any]]:
    found = []
    for name, own in model.effects.items():
        labels = records.labels(units, name)
        for value, effect in own.items():
            if bounds := fit.bounds["effects"][name][value]:
                (low, high), lines = bounds, np.unique(units["line"][labels == value]).size
                clear = bool(abs(effect) >= max(_MATTERS, _CLEAR * (high - low) / 2))
                found.append(
                    {"factor": name, "value": value, "effect": effect, "low": low, "high": high}
                    | {"lines": lines, "clear": clear}
                )
    return sorted(found, key=lambda row: -row["effect"])


def _half_bad_at(ageing: Ageing) -> int | None:
    """The age by which half would have reached grade 4, if none were replaced."""
    bad = between(rates_of(ageing), ageing.shape, 0.0, _AGES)[:, 0, 3:].sum(axis=1) >= 0.5
    return int(bad.argmax()) if bad.any() else None
