"""How a grade moves one component's θ, where it runs to failure."""

import math
from collections.abc import Sequence

from reliability.case import Band, Case, Component, Weibull
from reliability.defaults import BAND_YEARS, YOUNG_AGE, Method
from reliability.lifetime import Life


def life_after_grade(
    model: Weibull,
    age: float,
    grade: int | None,
    bands: Sequence[Band],
    graded_years_ago: float = 0.0,
    method: Method = "conditional",
) -> Life:
    """Move θ just far enough to put the component in its grade's band. The shape never changes."""
    m, standing = model.shape, method != "worksheet"
    unchanged = Life(m, model.scale, age, standing)
    if grade is None:
        return unchanged
    band, graded_at = bands[grade - 1], age - graded_years_ago
    least, most = -math.log(band.high), -math.log(band.low) if band.low else math.inf

    if not standing:
        hazard = min(max((graded_at / model.scale) ** m, least), most)
        if math.exp(-hazard) == 1:
            return unchanged
        return Life(m, (graded_at + BAND_YEARS) / hazard ** (1 / m), age, standing)

    hazard = _band_span(graded_at, m) / model.scale**m
    if least <= hazard <= most:
        return unchanged
    if hazard < least and graded_at < YOUNG_AGE:
        # Otherwise a nick on a two-year-old pole would predict failure within 20 years almost surely.
        graded_at, age = YOUNG_AGE, YOUNG_AGE + graded_years_ago
    return Life(m, (_band_span(graded_at, m) / min(max(hazard, least), most)) ** (1 / m), age)


def life_of(case: Case, component: Component) -> Life | None:
    """A component's life under the case's method. A foundation has no model, so None."""
    if component.kind == "foundation" or component.material is None or component.age is None:
        return None
    model = case.models[component.kind][component.material]
    return life_after_grade(
        model, component.age, component.grade, case.bands, component.graded_years_ago, case.run.method
    )


def _band_span(age: float, shape: float) -> float:
    return float((age + BAND_YEARS) ** shape - age**shape)
