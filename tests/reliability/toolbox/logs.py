"""Invented logs with a handful of failures among many poles."""

import numpy as np

from reliability import toolbox

CREOSOTE = toolbox.Weibull(4.65, 73.83)


def thin_log(rng, shape, failures, poles=42_500):
    """The scale at which that many are expected in 14 years, and the records of poles aged 1 to 56."""
    entry = np.arange(1.0, 57)
    each, clock = poles // entry.size, (entry + 14) ** shape - entry**shape
    mean_clock = each * clock.sum() / failures
    chance = -np.expm1(-clock / mean_clock)
    failed = rng.binomial(each, chance)
    began, ones = entry.repeat(failed), np.ones(failed.sum())
    ages = (began**shape - mean_clock * np.log1p(-rng.random(began.size) * chance.repeat(failed))) ** (
        1 / shape
    )
    records = (ages, entry + 14), (ones, 0 * entry), (began, entry), (ones, each - failed)
    return mean_clock ** (1 / shape), [np.concatenate(column) for column in records]


def coverage(rng, logs, shape, failures, prior=CREOSOTE):
    """How often the bounds on the shape, and on the scale, hold the truth, where there is a fit."""
    held = []
    for _ in range(logs):
        scale, records = thin_log(rng, shape, failures)
        try:
            fit = toolbox.fit_weibull(*records, prior)
        except toolbox.TooLittleData:
            continue
        held.append(
            [low < x < high for x, (low, high) in ((shape, fit.shape_bounds), (scale, fit.scale_bounds))]
        )
    return np.mean(held, axis=0)
