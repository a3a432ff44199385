"""The managed method as docs/method.md tells it: every component, year by year. It shares no table with
the engine's simulation, so it is both a check on it and its peer in the benchmark."""

import numpy as np
from scipy.linalg import expm

from reliability import costs
from reliability.managed import exact, places
from reliability.managed.ageing import hazards, rates_of
from reliability.methods import with_run


def plain_simulation(case, histories, seed=1):
    """By alternative: each history's total, and the year of its first wear-out (infinite with none)."""
    case, rng = with_run(case, "managed"), np.random.default_rng(seed)
    upkeep, economy, outage, years = case.upkeep, case.economy, case.outage, case.economy.horizon_years
    pace, price, discount = exact.pace_of(case), costs.prices(case), costs.discount_factors(economy)
    members = [c for c in case.components if c.kind != "foundation" for _ in range(c.count)]
    own = [places.place_of(c, upkeep, pace) for c in members]
    lives = list(dict.fromkeys((p.ageing, p.pace, p.age) for p in own))
    lives += [(upkeep.ageing[kind][material], 1, 0) for kind, material in case.new_materials.items()]
    # By grade reached, then by life, years lived and grade: the chance of getting no further in a year.
    moves = np.array([[_year(*life, lived) for lived in range(years)] for life in lives], np.float32)
    moves = np.ascontiguousarray(moves.cumsum(axis=-1).reshape(-1, 5).T)
    first_life = np.array([lives.index((p.ageing, p.pace, p.age)) for p in own]) * years * 5
    new_life = np.array([list(case.new_materials).index(c.kind) - len(case.new_materials) for c in members])
    new_life = (len(lives) + new_life) * years * 5
    failing = np.outer([upkeep.failure_factor[c.kind] for c in members], hazards(case.bands))
    failing, column = -np.expm1(-failing).astype(np.float32).ravel(), 5 * np.arange(len(members))
    each, shape = np.array([upkeep.prices[c.kind] for c in members], np.float32), (histories, len(members))
    highest = np.array([3 if c.exposed else 4 for c in members], np.int8)
    today, found = places.grades_today(own).cumsum(axis=1)[:, :4], {}

    for a, alternative in enumerate(case.alternatives):
        grade = (rng.random((*shape, 1)) > today).sum(axis=-1).astype(np.int8)
        life, total = (
            np.tile(first_life, (histories, 1)),
            np.full(histories, costs.fixed_costs(case, price)[a]),
        )
        first, lowest = (
            np.full(histories, np.inf),
            costs.yearly(case, "replace_from_grade")[a].astype(np.int8),
        )
        original = np.ones(shape, bool)
        for n in range(years + 1):
            overhead = alternative.underground_from is None or n <= alternative.underground_from
            failed = np.zeros(shape, bool)
            if n and overhead:
                failed = rng.random(shape, np.float32) < failing.take(column + grade)
                draw, row = rng.random(shape, np.float32), life + grade
                grade = sum((draw >= moves[g].take(row)).view(np.int8) for g in range(4))
                life += 5
            renewed, cost = failed.copy(), 0
            for step in (step for step in alternative.steps if step.year == n):
                matched = np.array([step.replaces(*c.traits) for c in members])
                if step.only_standing:  # priced by component, with its visit
                    matched = matched & original & ~renewed
                    paid = matched @ each + matched.any(axis=1) * upkeep.visit_cost
                    total += (paid - step.investment) * costs.present_value_factor(step, economy)
                renewed |= matched
            if n and overhead and price.visits[a, n - 1]:
                survey = price.surveys[a, n - 1]
                seen = (grade >= (np.minimum(highest, lowest[n - 1] - 1) if survey else 4)) & ~renewed
                seen[seen] = rng.random(seen.sum()) < (upkeep.survey_finds if survey else upkeep.patrol_finds)
                renewed, cost = renewed | seen, seen @ each + seen.any(axis=1) * upkeep.visit_cost
            grade[renewed] = 0
            original &= ~renewed
            np.copyto(life, new_life, where=renewed)
            if n:
                history, which = np.nonzero(failed)
                first[history] = np.minimum(first[history], n)
                faults = np.repeat(
                    np.arange(histories), rng.poisson(price.random_faults[a, n - 1], histories)
                )
                minutes = np.concatenate([
                    outage.scale_minutes * rng.weibull(outage.shape, len(history)),
                    outage.random_scale_minutes * rng.weibull(outage.random_shape, len(faults)),
                ])  # fmt: skip
                outages = minutes / 60 * (economy.repair_per_hour + price.outage.cens_per_hour[a, n - 1])
                outages += economy.material_per_failure + price.outage.cens_per_outage[a, n - 1]
                cost = cost + np.bincount(np.concatenate([history, faults]), outages, histories)
                total += discount[n - 1] * (cost + np.bincount(history, each[which], histories))
        found[alternative.id] = total, first
    return found


def _year(ageing, pace, age, lived):
    spent = pace * rates_of(ageing) * ((age + lived + 1) ** ageing.shape - (age + lived) ** ageing.shape)
    return expm(np.diag([*-spent, 0]) + np.diag(spent, 1))
