"""One kind's ageing: fitted, set beside its grades, and tried on the surveys that it did not see."""

import contextlib
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from inspections.decisions.ageing.grade_records import GradeRecords, Rows
from inspections.grid.register.parameters import Company
from reliability import defaults, toolbox
from reliability.case import Ageing, Upkeep
from reliability.defaults import ModelledKind
from reliability.managed.ageing import between, default_ageing, rates_of
from reliability.toolbox.ageing.result import AgeingFit

FEW_LINES = 10  # cannot speak for a network, however many grades they have
# An effect is named if it matters, and lies this many times as far from none as its 90 % bounds reach.
_LEAST_EFFECT, _CLEAR = 0.1, 1.6
_AGES = np.arange(151.0)


class AgeingModel(NamedTuple):
    """All that a forecast takes of a kind's ageing, and the grades that it may draw the lines' paces from."""

    ageing: dict[str, Ageing]
    spread: float
    effects: dict[str, dict[str, float]]
    grades: Rows


class KindFit(NamedTuple):
    summary: dict[str, Any]
    model: AgeingModel | None = None
    earlier: AgeingModel | None = None  # fitted without each line's latest survey


def default_model(company: Company, kind: ModelledKind, rows: Rows) -> AgeingModel:
    ageing = {name: default_ageing(model, company.bands) for name, model in company.models[kind].items()}
    return AgeingModel(ageing, defaults.LINE_SPREAD, {}, rows)


def model_in_force(company: Company, kind: ModelledKind, rows: Rows) -> AgeingModel:
    ageing = {name: company.ageing(kind, name) for name in company.models[kind]}
    return AgeingModel(
        ageing,
        Upkeep(line_spread=company.upkeep.line_spread).spread(kind),
        (company.site_effects or {}).get(kind, {}),
        rows,
    )


def learn(kind: ModelledKind, records: GradeRecords, company: Company) -> KindFit:
    """Fit and test one kind. Components with an assumed year are left out: they would bend the shape."""
    all_rows = records.rows[kind]
    rows = all_rows[~all_rows["assumed"]]
    default_ageings = default_model(company, kind, all_rows).ageing
    summary: dict[str, Any] = {"kind": kind, "grades": rows.size, "left_out": all_rows.size - rows.size}
    summary |= {"fit": None, "problem": "", "backtest": None}
    if not rows.size:
        return KindFit(summary)
    try:
        grades = records.grades(rows)
        fit = toolbox.fit_ageing(grades, default_ageings)
    except toolbox.DataError as error:
        return KindFit(summary | {"problem": error.cause})
    model = _model(fit, default_ageings, all_rows)
    earlier = None
    in_latest_survey = _in_latest_survey(all_rows)
    with contextlib.suppress(toolbox.DataError):
        backtest = toolbox.backtest_ageing(
            grades, default_ageings, held_out=in_latest_survey[~all_rows["assumed"]]
        )
        summary["backtest"] = backtest.as_json()
        earlier = _model(backtest.fit, default_ageings, all_rows[~in_latest_survey])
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
            | {
                "half_bad_at": _half_bad_at(model.ageing[name]),
                "by_default": _half_bad_at(default_ageings[name]),
            }
            for name, count in Counter(records.materials[code] for code in units["material"]).most_common()
        ],
        "effects": _effects(fit, model, records, units),
        "inspectors": [leaning._asdict() for leaning in inspectors],
    }
    return KindFit(summary, model, earlier)


def _lines(units: Rows, material: int) -> int:
    return np.unique(units["line"][units["material"] == material]).size


def _in_latest_survey(rows: Rows) -> Any:
    """The grades of each line's last year, where it has an earlier one. A round of surveys takes years."""
    lines, line_of_row = np.unique(rows["line"], return_inverse=True)
    first_year, last_year = np.full(lines.size, 9999), np.zeros(lines.size, int)
    np.minimum.at(first_year, line_of_row, rows["year"])
    np.maximum.at(last_year, line_of_row, rows["year"])
    return (rows["year"] == last_year[line_of_row]) & (first_year < last_year)[line_of_row]


def _model(fit: AgeingFit, default_ageings: dict[str, Ageing], grades: Rows) -> AgeingModel:
    """The fit as a model. It is adopted as it is shown, so it is rounded here."""
    fitted = {name: fit.ageing(name) for name in default_ageings}
    ageing = {
        name: Ageing(round(figures.shape, 3), tuple(round(scale, 2) for scale in figures.scales))
        for name, figures in fitted.items()
    }
    effects = {
        name: rounded
        for name, figures in fit.effects.items()
        if name != "material"
        and (rounded := {value: round(e, 3) for value, e in figures.items() if value and round(e, 3)})
    }
    return AgeingModel(ageing, round(fit.line_spread, 3), effects, grades)


def _effects(fit: AgeingFit, model: AgeingModel, records: GradeRecords, units: Rows) -> list[dict[str, Any]]:
    effects = []
    for name, by_value in model.effects.items():
        labels = records.labels(units, name)
        for value, effect in by_value.items():
            if bounds := fit.bounds["effects"][name][value]:
                low, high = bounds
                lines = np.unique(units["line"][labels == value]).size
                clear = bool(abs(effect) >= max(_LEAST_EFFECT, _CLEAR * (high - low) / 2))
                effects.append(
                    {"factor": name, "value": value, "effect": effect, "low": low, "high": high}
                    | {"lines": lines, "clear": clear}
                )
    return sorted(effects, key=lambda row: -row["effect"])


def _half_bad_at(ageing: Ageing) -> int | None:
    """The age by which half would have reached grade 4, if none were replaced."""
    bad = between(rates_of(ageing), ageing.shape, 0.0, _AGES)[:, 0, 3:].sum(axis=1) >= 0.5
    return int(bad.argmax()) if bad.any() else None
