"""Invented networks with a known ageing. Lives are drawn step by step, with none of the product's code."""

import numpy as np

from reliability import toolbox

SHAPE, SCALES, SPREAD, MISGRADING, COAST = 2.4, np.array([24.0, 36.0, 48.0, 58.0]), 0.4, 0.1, 0.5


def surveyed(
    rng, lines=60, poles=25, surveys=2, *, shape=SHAPE, scales=SCALES, spread=SPREAD, misgrading=MISGRADING,
    coast=COAST, strays=0.01, gamma=None, exact_ages=False, by_truth=2005, ahead=0,
):  # fmt: skip
    """Columns for ``Grades``. Lines are 3 to 70 years old in 2010, and are graded from then every five years.

    They have always been looked at every five years, and a pole at grade 5 is then replaced by a new unit:
    by its true grade until the year ``by_truth``, and then by the recorded one. ``ahead`` adds a survey that
    many years after the last, with no replacements on the way.
    With ``gamma`` (a shape and four means), the years in each grade are gamma distributed instead.
    """
    line = np.arange(lines).repeat(poles)
    on_coast = (np.arange(lines) % 3 == 2)[line]
    pace = np.exp(spread * rng.standard_normal(lines)[line] + coast * on_coast)
    born = 2010.0 - rng.integers(3, 71, lines)[line] + exact_ages * rng.uniform(-2, 2, line.size)

    def lives(pace):
        if gamma:
            years = rng.gamma(gamma[0], np.array(gamma[1]) / gamma[0], (pace.size, 4))
            return years.cumsum(axis=1) / pace[:, None] ** (1 / shape)
        clocks = rng.exponential(np.asarray(scales) ** shape, (pace.size, 4))
        return (clocks.cumsum(axis=1) / pace[:, None]) ** (1 / shape)

    unit, steps, rows = np.arange(line.size), lives(pace), []
    last = 2005 + 5 * surveys
    for year in [*range(1940, last + 1, 5), *([last + ahead] if ahead else [])]:
        grade = 1 + (steps <= (year - born)[:, None]).sum(axis=1)
        slip = (rng.random(line.size) < misgrading) * rng.choice([-1, 1], line.size)
        stray = rng.random(line.size) < strays
        recorded = np.where(stray, rng.integers(1, 6, line.size), np.clip(grade + slip, 1, 5))
        if year >= 2010:
            rows.append((unit.copy(), year - born, recorded, line, np.full(line.size, year), on_coast))
        worn = ((grade if year <= by_truth else recorded) == 5) & (born < year)
        unit[worn] += line.size
        born[worn], steps[worn] = year, lives(pace[worn])
    *columns, on_coast = map(np.concatenate, zip(*rows, strict=True))
    named = dict(zip(("unit", "age", "grade", "line", "year"), columns, strict=True))
    return named | {"factors": {"coast": np.where(on_coast, "yes", "no")} if coast else {}}


def network(rng, *sizes, **truth):
    return toolbox.Grades(**surveyed(rng, *sizes, **truth))


def against_the_truth(fit):
    """Each figure's name, true value, estimate and bounds."""
    bounds = fit.bounds
    return [
        ("shape", SHAPE, fit.shape, bounds["shape"]),
        *((f"scale {g + 1}", SCALES[g], fit.scales[g], bounds["scales"][g]) for g in range(4)),
        ("line spread", SPREAD, fit.line_spread, bounds["line_spread"]),
        ("misgrading", MISGRADING, fit.misgrading, bounds["misgrading"]),
        ("coast", COAST, fit.effects["coast"]["yes"], bounds["effects"]["coast"]["yes"]),
    ]


def study(rng, networks, *sizes, **options):
    """For each figure, the median estimate over the truth, and how often the bounds held the truth."""
    fits = [against_the_truth(toolbox.fit_ageing(network(rng, *sizes, **options))) for _ in range(networks)]
    ratios = [[(estimate or np.inf) / truth for _, truth, estimate, _ in fit] for fit in fits]
    held = [[bool(b and b[0] <= truth <= b[1]) for _, truth, _, b in fit] for fit in fits]
    return np.median(ratios, axis=0), np.mean(held, axis=0)
