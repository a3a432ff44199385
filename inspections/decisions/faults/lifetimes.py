"""Weibull fits: lifetimes from the register's replacements, and outage times from the log."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from inspections.decisions.faults.coverage import DAY, Period, as_year
from inspections.decisions.faults.models import Fault
from inspections.decisions.faults.service_history import Spell
from inspections.grid.register import parameters
from inspections.grid.register.models import Parameters
from inspections.grid.register.parameters import Company
from reliability import CaseError, defaults, schema, toolbox
from reliability.case import Weibull
from reliability.defaults import MODELLED_KINDS, ModelledKind
from reliability.lifetime import Floats, weibull_mean
from reliability.toolbox.weibull_fit import Fit

MIN_FAILURES = 5  # with fewer there is too little data
_THIN = 30  # with fewer, the page says that the fit leans on the default model, which is always its prior
_SHORTEST_LIFE = 0.1  # years; for one that failed before the middle of the year it was installed


def of_components(watched: Period | None, spells: Sequence[Spell], company: Company) -> list[dict[str, Any]]:
    """A row for each material in the register.

    A planned renewal ends the watch and is no failure. A component with an assumed year is left out,
    failed or not, since a made-up age would bend the shape.
    """
    start, end = watched.years if watched else (np.inf, np.inf)
    records: dict[tuple[str, str], Counter[tuple[float, bool, float]]] = defaultdict(Counter)
    left_out, in_time = Counter[tuple[str, str]](), Counter[tuple[str, str]]()
    for spell in spells:
        key = spell.kind, spell.material
        tally = records[key]
        worn_out_at = as_year(min(spell.worn) + DAY) if spell.worn else np.inf
        if spell.year_assumed:
            left_out[key] += spell.count
        elif start < (ended := min(spell.ended(end), worn_out_at)) and spell.year < end:
            entry, age = max(start - spell.born, 0), ended - spell.born
            tally[age if age > entry else entry + _SHORTEST_LIFE, worn_out_at <= end, entry] += spell.count
            in_time[key] += spell.count * (worn_out_at <= end and spell.forced)
    return [
        {"kind": kind, "material": material}
        | {"left_out": left_out[kind, material], "found_in_time": in_time[kind, material]}
        | _fitted(_table(records[kind, material]), model, starting_model(kind, material))
        for kind in MODELLED_KINDS
        for material, model in sorted(company.models[kind].items())
        if (kind, material) in records
    ]


def _table(records: Counter[tuple[float, bool, float]]) -> Floats:
    return np.array([(*record, count) for record, count in records.items() if count], float).reshape(-1, 4)


def of_outages(company: Company) -> list[dict[str, Any]]:
    """A row for wear-outs and one for random faults, in minutes. Causes not yet classed count as random."""
    outage = company.outage
    rows = []
    timed = Fault.objects.filter(outage_minutes__gt=0).order_by()
    for nature, faults, current, prior in (
        (
            "wear_out",
            timed.filter(cause__nature="wear_out"),
            (outage.shape, outage.scale_minutes),
            defaults.WEAR_OUT_OUTAGE,
        ),
        (
            "random",
            timed.exclude(cause__nature="wear_out"),
            (outage.random_shape, outage.random_scale_minutes),
            defaults.RANDOM_FAULT_OUTAGE,
        ),
    ):
        minutes = np.array(faults.values_list("outage_minutes", flat=True), float)
        records = np.array([(value, 1, 0, 1) for value in minutes], float).reshape(-1, 4)
        row = _fitted(records, Weibull(*current), Weibull(*prior), reach=0.97)
        rows.append(row | {"nature": nature, "logged_mean": float(minutes.mean()) if minutes.size else None})
    return rows


def starting_model(kind: ModelledKind, material: str) -> Weibull:
    """A fit's prior. It is never an adopted fit, or the same failures would count again at each adoption."""
    # A company may have had its own model for these before there was a default.
    if kind == "pole" and material in defaults.ROUGH_POLES:
        by_version = (version.data["models"][kind] for version in Parameters.objects.order_by("version"))
        if company_model := next((models[material] for models in by_version if material in models), None):
            return Weibull(**company_model)
    if material in defaults.MODELS[kind]:
        return Weibull(*defaults.MODELS[kind][material])
    versions = (
        parameters.company(version).models[kind] for version in Parameters.objects.order_by("version")
    )
    return next(models[material] for models in versions if material in models)


def _fitted(records: Floats, current: Weibull, prior: Weibull, reach: float = 1.0) -> dict[str, Any]:
    """A fit's row. ``records`` is [record, (time, event, entry, count)]. Curves end at quantile ``reach``."""
    time, event, entry, count = records.T
    failures = int(event @ count)
    row = {
        "watched": int(count.sum()),
        "failures": failures,
        "current": _model(current),
        "fit": None,
        "curves": None,
    }
    fit = _fit(records, prior) if failures >= MIN_FAILURES else None
    if fit is None:
        return row
    # A fit is adopted as it is shown, so it is rounded here.
    rounded = Weibull(float(f"{fit.shape:.4g}"), float(f"{fit.scale:.4g}"))
    ages = np.linspace(0, np.quantile(time, reach), 101)
    steps = toolbox.kaplan_meier(time, event, entry, count)
    fitted, low, high = fit.survival(ages)
    # Nobody was watched before the earliest entry, so the steps begin on the fitted curve.
    observed = (
        fit.survival(entry.min())[0]
        * np.append(1, steps.survival)[np.searchsorted(steps.times, ages, "right")]
    )
    in_use = np.exp(-((ages / max(current.scale, 1e-6)) ** current.shape))
    curves = {"x": ages, "fitted": fitted, "low": low, "high": high, "current": in_use, "observed": observed}
    points: dict[str, list[float | None]] = {
        name: np.round(values, 6).tolist() for name, values in curves.items()
    }
    unwatched = int((ages < entry.min()).sum())
    points["observed"][:unwatched] = [None] * unwatched
    bounds = {
        "shape_bounds": fit.shape_bounds,
        "scale_bounds": fit.scale_bounds,
        "used_prior": failures < _THIN,
        "conflict": fit.conflict,
    }
    return row | {"fit": _model(rounded) | bounds, "curves": points}


def _fit(records: Floats, prior: Weibull) -> Fit | None:
    """The fit, if it gives a model that a case can hold."""
    time, event, entry, count = records.T
    try:
        fit = toolbox.fit_weibull(time, event, entry, count, prior)
        schema.read(Weibull, {"shape": fit.shape, "scale": fit.scale})
    except (toolbox.DataError, CaseError):
        return None
    return fit


def _model(model: Weibull) -> dict[str, Any]:
    return {"shape": model.shape, "scale": model.scale, "mean": weibull_mean(model.shape, model.scale)}
