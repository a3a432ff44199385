"""The company's parameters: their shape, their starting values, and their versions."""

import dataclasses
import functools
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from django.db import transaction
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit, events
from inspections.core.base.errors import Refusal
from inspections.core.base.models import Installation
from inspections.grid.register import provenance
from inspections.grid.register.learned import SiteEffects, Source
from inspections.grid.register.models import Component, Parameters
from reliability import casefile, defaults
from reliability.case import (
    Ageing,
    Amount,
    Band,
    Chance,
    Economy,
    FailureFactor,
    Name,
    Operation,
    Outage,
    Risk,
    Spread,
    Upkeep,
    Weibull,
)
from reliability.defaults import Kind, ModelledKind
from reliability.managed import upkeep
from reliability.managed.ageing import default_ageing
from reliability.schema import Between, CaseError, read, unknown
from reliability.sentences import say

Life = Annotated[float, Between(1, 200)]
Factor = Annotated[float, Between(0, 10)]
PRICE_PATHS = {kind: f"unit_costs.replace.{kind}" for kind in defaults.MODELLED_KINDS}
_NEW_INSTALLATION = {
    "method": "managed",
    "standard": {"grade_4_years": defaults.GRADE_4_YEARS},
    "unit_costs": {"follow_renewal": True},
}


@dataclass(frozen=True)
class UnitCosts:
    """What planned work costs. The starting values are rough; a company should enter its own."""

    replace: dict[Kind, Amount] = field(
        default_factory=lambda: {
            "conductor": 18_000,
            "insulator": 10_000,
            "pole": 20_000,
            "crossarm": 12_000,
            "foundation": 15_000,
        }
    )
    renew_per_km: Amount = 1_100_000
    repair_life: Life = 20
    renewal_life: Life = 35
    # The piecemeal prices that the company has not entered follow from ``renew_per_km``.
    follow_renewal: bool | None = None


@dataclass(frozen=True)
class CompanyUpkeep:
    """The company's figures of upkeep, for the managed method. Its prices are the unit costs."""

    visit_cost: Amount = 50_000
    survey_finds: Chance = defaults.SURVEY_FINDS
    patrol_finds: Chance = defaults.PATROL_FINDS
    failure_factor: dict[ModelledKind, FailureFactor] = field(default_factory=dict)
    line_spread: Spread | dict[ModelledKind, Spread] = defaults.LINE_SPREAD
    ageing: dict[ModelledKind, dict[Name, Ageing]] = field(default_factory=dict)


@dataclass(frozen=True)
class Renewal:
    """What a whole new line has, as a multiple of what the old one had."""

    loss_kwh: Factor = 1
    random_faults_per_km_year: Factor = 1


@dataclass(frozen=True)
class CompanyStandard:
    """How long a component may stand once it is graded 4, and the rule that this rests on."""

    grade_4_years: Annotated[float, Between(0, 5)]
    rule: Annotated[str, Between(0, 200)] = ""


@dataclass(frozen=True)
class FeederSettings:
    """The switching times, and the faults of sections that have neither a line nor figures of their own."""

    manual_minutes: Annotated[float, Between(0, 10_000)] = 60
    remote_minutes: Annotated[float, Between(0, 10_000)] = 5
    overhead_faults_per_km_year: Annotated[float, Between(0, 10)] = 0.05
    overhead_repair_hours: Annotated[float, Between(0, 10_000)] = 4
    cable_faults_per_km_year: Annotated[float, Between(0, 10)] = 0.02
    cable_repair_hours: Annotated[float, Between(0, 10_000)] = 12
    transformer_faults_per_year: Annotated[float, Between(0, 10)] = 0.005
    transformer_repair_hours: Annotated[float, Between(0, 10_000)] = 6
    # Each is None until the company has entered it, and the engine's placeholder is then used.
    disconnector_price: Annotated[float, Between(1, 1e9)] | None = None
    remote_disconnector_price: Annotated[float, Between(1, 1e9)] | None = None
    recloser_price: Annotated[float, Between(1, 1e9)] | None = None
    remote_control_price: Annotated[float, Between(1, 1e9)] | None = None


@dataclass(frozen=True)
class Company:
    """One version of the company's parameters. What a case also has is shaped as it is there."""

    # Parameters that name no method are from before there was a choice. A new installation names "managed".
    method: Literal["conditional", "managed"] = "conditional"
    currency: Annotated[str, Between(1, 10)] = "NOK"
    economy: Economy = Economy(20, 0.0656, 0.02, 0.01, 0.5, 1000, 15_000, 1300, 2600)
    outage: Outage = Outage(*defaults.WEAR_OUT_OUTAGE)
    # For lines that lack figures of their own.
    operation: Operation = Operation(1000, 500, 40_000, 60, 1, 5)
    new_materials: dict[ModelledKind, Name] = field(
        default_factory=lambda: {
            "conductor": "bll",
            "insulator": "composite",
            "pole": "creosote",
            "crossarm": "aluminium",
        }
    )
    # For components of which neither the register nor their line tells.
    assumed_materials: dict[ModelledKind, Name] = field(
        default_factory=lambda: {
            "conductor": "acsr",
            "insulator": "porcelain",
            "pole": "creosote",
            "crossarm": "steel",
        }
    )
    assumed_year: Annotated[int, Between(1880, 2100)] = 1975
    models: dict[ModelledKind, dict[Name, Weibull]] = field(default_factory=dict)
    bands: Annotated[tuple[Band, ...], Between(5, 5)] = tuple(Band(*band) for band in defaults.BANDS)
    weights: dict[Kind, Chance] = field(default_factory=defaults.SCORE_WEIGHTS.copy)
    risk: Risk = field(default_factory=Risk)
    unit_costs: UnitCosts = field(default_factory=UnitCosts)
    site_effects: SiteEffects | None = None
    learned: dict[ModelledKind, Source] | None = None
    upkeep: CompanyUpkeep = field(default_factory=CompanyUpkeep)
    renewal: Renewal = Renewal()
    feeders: FeederSettings = FeederSettings()
    standard: CompanyStandard | None = None
    # The paths of figures that the company has made its own, though they equal the starting values.
    entered: Annotated[tuple[Name, ...], Between(0, 1000)] = ()

    @property
    def looked_after(self) -> bool:
        return self.method == "managed"

    @property
    def grade_4_years(self) -> float | None:
        return self.standard.grade_4_years if self.standard else None

    @property
    def derived_prices(self) -> list[ModelledKind]:
        """The kinds whose piecemeal price follows from the renewal price."""
        following = self.unit_costs.follow_renewal
        return [kind for kind, path in PRICE_PATHS.items() if following and path not in self.entered]

    def ageing(self, kind: ModelledKind, material: str) -> Ageing:
        entered_ageing = self.upkeep.ageing.get(kind, {}).get(material)
        return entered_ageing or default_ageing(self.models[kind][material], self.bands)


def current() -> Parameters:
    return Parameters.objects.first() or _first()


def _first() -> Parameters:
    data = casefile.resolved(_checked(_NEW_INSTALLATION))
    return Parameters.objects.get_or_create(version=1, defaults={"data": data})[0]


def whole(parameters: Parameters) -> dict[str, Any]:
    """A version's data, with the starting values of the figures that are newer than it."""
    return casefile.resolved(company(parameters))


def defaults_in(parameters: Parameters) -> frozenset[str]:
    """The paths of the figures that nobody in the company has entered."""
    return _defaults(json.dumps(parameters.data))


def proposed(changes: Mapping[str, Any]) -> Parameters:
    """What ``change`` would store, unsaved."""
    return Parameters(data=casefile.resolved(_changed(current(), changes)))


def company(parameters: Parameters | None = None) -> Company:
    """The values of a version, by default the current one."""
    return _parsed(json.dumps((parameters or current()).data))


@transaction.atomic
def change(
    user: User | None, changes: Mapping[str, Any], note: str = "", version: int | None = None
) -> Parameters:
    """Make a new version with ``changes`` merged in. ``version`` is the one that the user started from."""
    Installation.objects.select_for_update().get_or_create(id=1)  # two changes take turns
    old = current()
    audit.check_version(old, version)
    try:
        values = _changed(old, changes)
    except CaseError as error:
        raise Refusal("invalid", error.worded(get_language()), field=error.place) from None
    _check_nothing_dropped(company(old), values)
    return store(user, old, casefile.resolved(values), note)


def store(user: User | None, old: Parameters, data: dict[str, Any], note: str) -> Parameters:
    """Make checked data the version after ``old``, unless they are the same. The caller holds the lock."""
    before = whole(old)
    differing = [key for key in data | before if data.get(key) != before.get(key)]
    if not differing:
        return old
    new = Parameters.objects.create(version=old.version + 1, data=data, note=note, created_by=user)
    audit.record(
        user, "changed", new, {k: before.get(k) for k in differing}, {k: data.get(k) for k in differing}
    )
    events.record("parameters.changed", version=new.version)
    return new


def _changed(old: Parameters, changes: Mapping[str, Any]) -> Company:
    """The values after ``changes``, with what the company has entered brought up to date."""
    before = whole(old)
    data = merged(before, changes)
    values = read(Company, data)
    entered = set(values.entered)
    prices = set(PRICE_PATHS.values()) if values.unit_costs.follow_renewal else set()
    for kind, path in PRICE_PATHS.items() if prices else ():
        price = data["unit_costs"].get("replace", {}).get(kind)
        if price is None:  # an emptied price follows the renewal price again
            entered.discard(path)
        elif price != before["unit_costs"]["replace"][kind] or path not in defaults_in(old):
            entered.add(path)
    values = _checked(data | {"entered": sorted(entered)})
    # A figure that is changed back to its starting value is still one that the company has entered.
    start = casefile.resolved(_checked({}))
    at_start = provenance.untouched(casefile.resolved(values), start) - prices
    entered = (at_start - provenance.untouched(before, start)) | ((at_start | prices) & entered)
    return dataclasses.replace(values, entered=tuple(sorted(entered)))


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A JSON merge patch: objects merge key by key, null removes a key, and anything else replaces."""
    result = dict(base)
    for key, value in changes.items():
        if value is None:
            result.pop(key, None)
        elif isinstance(value, dict):
            result[key] = merged(result[key] if isinstance(result.get(key), dict) else {}, value)
        else:
            result[key] = value
    return result


@functools.lru_cache(maxsize=8)
def _parsed(text: str) -> Company:
    return _checked(json.loads(text))


@functools.lru_cache(maxsize=8)
def _defaults(text: str) -> frozenset[str]:
    values = _parsed(text)
    untouched = provenance.untouched(casefile.resolved(values), casefile.resolved(_checked({})))
    return frozenset((untouched - set(values.entered)) | {PRICE_PATHS[k] for k in values.derived_prices})


def _checked(data: Mapping[str, Any]) -> Company:
    values = read(Company, data)
    start = Company()
    agreeing = upkeep.prices_from_renewal(values.unit_costs.renew_per_km)
    derived: dict[Kind, float] = {kind: agreeing[kind] for kind in values.derived_prices}
    values = dataclasses.replace(
        values,
        models=casefile.with_default_models(values.models),
        weights=start.weights | values.weights,
        upkeep=dataclasses.replace(
            values.upkeep, failure_factor=defaults.FAILURE_FACTORS | values.upkeep.failure_factor
        ),
        new_materials=start.new_materials | values.new_materials,
        assumed_materials=start.assumed_materials | values.assumed_materials,
        unit_costs=dataclasses.replace(
            values.unit_costs, replace=start.unit_costs.replace | values.unit_costs.replace | derived
        ),
    )
    casefile.check_bands(values.bands)
    upkeep.checked(Upkeep(ageing=values.upkeep.ageing), values.models, {})
    casefile.check_risk(values.risk)
    if values.risk.cells or values.risk.exposure_recorded is not None:
        raise CaseError("risk", say("not_the_companys"))
    for name in ("new_materials", "assumed_materials"):
        for kind, material in getattr(values, name).items():
            if material not in values.models[kind]:
                raise CaseError(f"{name}.{kind}", unknown("material", material, values.models[kind]))
    return values


def _check_nothing_dropped(old: Company, new: Company) -> None:
    for kind, models in old.models.items():
        for material in models.keys() - new.models[kind].keys():
            if Component.objects.filter(kind=kind, material=material).exists():
                message = _("The register has components of %s, so its model must stay.") % material
                raise Refusal("material_in_use", message, field=f"models.{kind}.{material}")
