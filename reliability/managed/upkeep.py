"""A case's upkeep with its defaults filled in, and the names of the figures that can be only assumed."""

import dataclasses
from collections.abc import Collection, Mapping
from typing import Any

from reliability import defaults
from reliability.case import Case, Upkeep, Weibull
from reliability.defaults import MODELLED_KINDS, ModelledKind
from reliability.managed.ageing import default_ageing
from reliability.schema import CaseError, unknown

# Each of these names its four kinds at once, and "prices.pole" one of them.
BY_KIND = ("prices", "failure_factor", "ageing")
SINGLE = ("visit_cost", "survey_finds", "patrol_finds", "line_spread")
# A file must give these, but the office may know that they are defaults.
ELSEWHERE = (
    "renewal_price",
    *(f"economy.{key}" for key in ("discount_rate", "inflation", "load_growth", "energy_price")),
    *(
        f"economy.{key}"
        for key in ("repair_per_hour", "material_per_failure", "patrol_per_km", "survey_per_km")
    ),
    *(f"operation.{key}" for key in ("loss_kwh", "cens_own_per_hour", "cens_other_per_hour")),
    *(f"operation.{key}" for key in ("switching_minutes", "random_faults_per_km_year")),
)
FIGURES = (*BY_KIND, *(f"{name}.{kind}" for name in BY_KIND for kind in MODELLED_KINDS), *SINGLE, *ELSEWHERE)


def checked(
    upkeep: Upkeep, models: Mapping[ModelledKind, Mapping[str, Weibull]], file_values: Mapping[str, Any]
) -> Upkeep:
    """The upkeep with its names checked and ``assumed`` filled in from what the file itself says."""
    materials = [(f"ageing.{kind}", kind, name) for kind, names in upkeep.ageing.items() for name in names]
    materials += [(f"removed[{i}].material", c.kind, c.material) for i, c in enumerate(upkeep.removed)]
    for place, kind, material in materials:
        if material not in models[kind]:
            raise CaseError(f"upkeep.{place}", unknown(f"{kind}_material", material, models[kind]))
    for i, name in enumerate(upkeep.assumed or ()):
        if name not in FIGURES:
            raise CaseError(f"upkeep.assumed[{i}]", unknown("figure", name, FIGURES))
    return (
        upkeep if upkeep.assumed is not None else dataclasses.replace(upkeep, assumed=left_out(file_values))
    )


def left_out(file_values: Mapping[str, Any]) -> tuple[str, ...]:
    missing = [
        f"{name}.{kind}"
        for name in BY_KIND
        for kind in MODELLED_KINDS
        if kind not in file_values.get(name, ())
    ]
    return shortened([*missing, *(name for name in SINGLE if name not in file_values)])


def shortened(names: Collection[str]) -> tuple[str, ...]:
    """The names in a fixed order, with one name for all four kinds of a figure."""
    whole = {name for name in BY_KIND if len(kinds_of(name, names)) == len(MODELLED_KINDS)}
    return tuple(n for n in FIGURES if n in whole or (n in names and n.partition(".")[0] not in whole))


def kinds_of(name: str, names: Collection[str]) -> list[ModelledKind]:
    return [kind for kind in MODELLED_KINDS if name in names or f"{name}.{kind}" in names]


def filled(case: Case) -> Case:
    """The case with every figure that the method reads, and the ageing of just the materials it uses."""
    upkeep = case.upkeep or Upkeep(assumed=left_out({}))
    used = {(c.kind, c.material) for c in case.components} | {(c.kind, c.material) for c in upkeep.removed}
    ageing = {
        kind: {
            name: upkeep.ageing.get(kind, {}).get(name) or default_ageing(model, case.bands)
            for name, model in case.models[kind].items()
            if (kind, name) in used or case.new_materials.get(kind) == name
        }
        for kind in MODELLED_KINDS
    }
    return dataclasses.replace(
        case,
        operation=dataclasses.replace(
            case.operation, replace_from_grade=case.operation.replace_from_grade or 5
        ),
        upkeep=dataclasses.replace(
            upkeep,
            prices=defaults.PRICES | upkeep.prices,
            failure_factor=defaults.FAILURE_FACTORS | upkeep.failure_factor,
            ageing=ageing,
        ),
    )


def prices_from_renewal(renewal_per_km: float) -> dict[ModelledKind, float]:
    """The piecemeal prices that agree with a renewal price. The visit comes on top."""
    site = renewal_per_km / defaults.SITES_PER_KM * defaults.PIECEMEAL_PREMIUM
    return {kind: round(site * share) for kind, share in defaults.PRICE_SHARES.items()}


def upkeep_of(case: Case) -> Upkeep:
    assert case.upkeep, "the case has not been through with_run"
    return case.upkeep
