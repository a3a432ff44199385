"""The company's parameters, laid out as settings pages. Each figure is named by its place in the data."""

from collections.abc import Callable
from typing import NamedTuple

from django import forms
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from inspections.core.base.forms import NumberField, PercentField, WholeNumberField
from inspections.core.base.tags import number
from inspections.decisions.switches.prices import KINDS as SWITCH_KINDS
from inspections.grid.register.figures import OPERATION_FIGURES
from inspections.grid.register.parameters import Company
from reliability.defaults import KINDS, MODELLED_KINDS, ModelledKind
from reliability.sentences import word
from reliability.supply.suggestions import SwitchPrices

Fields = dict[str, forms.Field]


class FigurePage(NamedTuple):
    title: str
    summary: str
    groups: Callable[[Company], dict[str, Fields]]  # by heading


def figure_pages() -> dict[str, FigurePage]:
    return {
        "models": FigurePage(
            _("Lifetime models"),
            _("Weibull shape and scale for each material, outage times and the outage share."),
            _models,
        ),
        "upkeep": FigurePage(
            _("Upkeep"),
            _("For the managed method: what surveys and patrols find, and how often a worn component fails."),
            _upkeep,
        ),
        "grading": FigurePage(
            _("Bands and weights"),
            _("The reliability that each grade stands for, and each kind's part in a line's score."),
            _grading,
        ),
        "prices": FigurePage(
            _("Prices"),
            _("The discount rate, and what failures, inspections and planned work cost."),
            _prices,
        ),
        "risk": FigurePage(
            _("Risk limits"), _("Where the matrix turns yellow and red, and what safety may cost."), _risk
        ),
        "defaults": FigurePage(
            _("Defaults for lines"),
            _("What is used where the register has no figure, year or material."),
            _defaults,
        ),
        "feeders": FigurePage(
            _("Switching and cables"),
            _("For feeders: switching times, prices of switches, and faults in cables and transformers."),
            _feeders,
        ),
    }


def _models(company: Company) -> dict[str, Fields]:
    groups: dict[str, Fields] = {}
    for kind in MODELLED_KINDS:
        group = groups[_name(kind)] = {}
        for material in company.models[kind]:
            place = f"models/{kind}/{material}"
            name = _name(material)
            group[f"{place}/shape"] = _shape(_("%s: shape m") % name)
            group[f"{place}/scale"] = NumberField(label=_("%s: scale θ (years)") % name, min_value=1)
    return groups | {
        _("Outage times"): {
            "outage/shape": _shape(_("After a wear-out: shape m")),
            "outage/scale_minutes": _amount(_("After a wear-out: scale θ (minutes)")),
            "outage/random_shape": _shape(_("After a random fault: shape m")),
            "outage/random_scale_minutes": _amount(_("After a random fault: scale θ (minutes)")),
        },
        _("Outage share: wear-outs that interrupt supply"): {
            f"outage/share/{kind}": _share(
                _name(kind), required=False, help_text=_method_hints(company)["outage_share"]
            )
            for kind in MODELLED_KINDS
        },
    }


def _upkeep(company: Company) -> dict[str, Fields]:
    spreads = company.upkeep.line_spread
    by_kind = {f"upkeep/line_spread/{k}": _name(k) for k in spreads} if isinstance(spreads, dict) else {}
    return {
        _("The chance of finding a worn component"): {
            "upkeep/survey_finds": _share(_("At a survey")),
            "upkeep/patrol_finds": _share(_("On a patrol, for grade 5")),
        },
        _("Failure factors, which bring the bands down to what is logged"): {
            f"upkeep/failure_factor/{kind}": NumberField(label=_name(kind), min_value=0, max_value=100)
            for kind in MODELLED_KINDS
        },
        _("How much lines differ in their pace of ageing"): {
            place: NumberField(label=label, min_value=0, max_value=3)
            for place, label in (by_kind or {"upkeep/line_spread": _("Deviation of ln z")}).items()
        },
    }


def _grading(company: Company) -> dict[str, Fields]:
    ends = {"low": _("Grade %d: from"), "high": _("Grade %d: to")}
    return {
        _("Chance of no wear-out in five years"): {
            f"bands/{i}/{end}": _share(label % (i + 1)) for i in range(5) for end, label in ends.items()
        },
        _("Weights in the score"): {f"weights/{kind}": _share(_name(kind)) for kind in KINDS},
    }


def _prices(company: Company) -> dict[str, Fields]:
    return {
        _("Economy"): {
            "currency": forms.CharField(label=_("Currency"), max_length=10),
            "economy/horizon_years": WholeNumberField(
                label=_("Horizon (years)"),
                min_value=1,
                max_value=100,
                help_text=_method_hints(company)["horizon"],
            ),
            "economy/discount_rate": _share(_("Discount rate")),
            "economy/inflation": PercentField(label=_("Inflation") + " (%)", min_value=-20, max_value=50),
            "economy/load_growth": PercentField(label=_("Load growth") + " (%)", min_value=-20, max_value=50),
            "economy/energy_price": _amount(_("Energy price per kWh")),
        },
        _("Failures and inspections"): {
            "economy/repair_per_hour": _amount(_("Repair cost an hour")),
            "economy/material_per_failure": _amount(_("Material per failure")),
            "economy/patrol_per_km": _amount(_("Patrol per km")),
            "economy/survey_per_km": _amount(_("Survey per km")),
        },
        _("Planned replacement of one component"): {
            f"unit_costs/replace/{kind}": _piecemeal_price(company, kind) for kind in KINDS
        }
        | ({"upkeep/visit_cost": _amount(_("A visit: crew, machines and notified outage"))})
        | {"unit_costs/repair_life": _life(_("Economic life of a repair (years)"))},
        _("Renewal"): {
            "unit_costs/renew_per_km": _amount(_("Renewal per km")),
            "unit_costs/renewal_life": _life(_("Economic life of a renewal (years)")),
            "renewal/loss_kwh": _multiple(_("Losses afterwards, of those before")),
            "renewal/random_faults_per_km_year": _multiple(_("Random faults afterwards, of those before")),
        },
        _("New components are made of"): {
            f"new_materials/{kind}": _material(company, kind) for kind in MODELLED_KINDS
        },
    }


def _risk(company: Company) -> dict[str, Fields]:
    return {
        _("Likelihood + consequence"): {
            "risk/green_up_to": WholeNumberField(label=_("Green up to"), min_value=1, max_value=10),
            "risk/red_from": WholeNumberField(label=_("Red from"), min_value=2, max_value=11),
            "risk/safety_consequence": WholeNumberField(
                label=_("Consequence for safety"), min_value=1, max_value=5
            ),
        },
        _("As low as reasonably practicable (ALARP)"): {
            "risk/disproportion_factor": NumberField(
                label=_("Disproportion factor"), min_value=0, max_value=1000
            ),
            "risk/exposed_failure_value": NumberField(
                label=_("Value of an exposed failure"),
                min_value=0,
                required=False,
                help_text=_("Empty: the approver is shown the cost for each failure avoided."),
            ),
        },
    }


def _defaults(company: Company) -> dict[str, Fields]:
    return {
        _("Operation"): {
            **{f"operation/{name}": _amount(str(figure.label)) for name, figure in OPERATION_FIGURES.items()},
            "operation/patrol_interval": WholeNumberField(
                label=_("Patrol interval, years"), min_value=0, max_value=100
            ),
            "operation/survey_interval": WholeNumberField(
                label=_("Survey interval, years"), min_value=0, max_value=100
            ),
            "operation/replace_from_grade": WholeNumberField(
                label=_("Replace from grade, at a survey"),
                min_value=2,
                max_value=5,
                required=False,
                help_text=_(
                    "Empty: 5. Under a standard it is at most 4. "
                    "A line with a signed policy keeps its own grade and intervals."
                ),
            ),
        },
        _("Assumed for poles that are imported without it"): {
            "assumed_year": WholeNumberField(label=_("Year built"), min_value=1880, max_value=2100),
            **{f"assumed_materials/{kind}": _material(company, kind) for kind in MODELLED_KINDS},
        },
    }


def _feeders(company: Company) -> dict[str, Fields]:
    def figure(label: str, highest: int) -> forms.Field:
        return NumberField(label=label, min_value=0, max_value=highest)

    return {
        _("Minutes from a fault until a switch has been used"): {
            "feeders/manual_minutes": figure(_("By hand"), 10_000),
            "feeders/remote_minutes": figure(_("By remote control"), 10_000),
        },
        _("Prices of switches"): {
            f"feeders/{kind}_price": NumberField(
                label=label,
                required=False,
                min_value=1,
                max_value=1e9,
                help_text=_("If it is empty, a placeholder of %s is used.")
                % number(getattr(SwitchPrices(), kind)),
            )
            for kind, label in SWITCH_KINDS.items()
        },
        _("For sections that are on no line, and have no figures of their own"): {
            "feeders/overhead_faults_per_km_year": figure(_("Overhead line: faults per km and year"), 10),
            "feeders/overhead_repair_hours": figure(_("Overhead line: hours to repair"), 10_000),
            "feeders/cable_faults_per_km_year": figure(_("Cable: faults per km and year"), 10),
            "feeders/cable_repair_hours": figure(_("Cable: hours to repair"), 10_000),
            "feeders/transformer_faults_per_year": figure(_("Transformer: faults a year"), 10),
            "feeders/transformer_repair_hours": figure(_("Transformer: hours to repair"), 10_000),
        },
    }


def _method_hints(company: Company) -> dict[str, str]:
    """The hints beside the figures that the methods use differently."""
    return {
        "managed": {
            "outage_share": _("The managed method does not use it."),
            "horizon": _("The managed method uses 100 years."),
        },
        "conditional": {
            "outage_share": _("Empty: not set, so every wear-out interrupts supply."),
            "horizon": "",
        },
    }[company.method]


def _name(key: str) -> str:
    name = word(key, get_language())
    return name[:1].upper() + name[1:]


def _amount(label: str) -> forms.Field:
    return NumberField(label=label, min_value=0)


def _piecemeal_price(company: Company, kind: str) -> forms.Field:
    if kind not in MODELLED_KINDS or not company.unit_costs.follow_renewal:
        return _amount(_name(kind))
    hint = _("Empty it to let it follow the renewal price.")
    if kind in company.derived_prices:
        hint = _("It follows the renewal price, assuming that piecemeal work costs half as much again.")
    return NumberField(label=_name(kind), min_value=0, required=False, help_text=hint)


def _multiple(label: str) -> forms.Field:
    return PercentField(label=f"{label} (%)", min_value=0, max_value=1000)


def _life(label: str) -> forms.Field:
    return NumberField(label=label, min_value=1, max_value=200)


def _shape(label: str) -> forms.Field:
    return NumberField(label=label, min_value=0.3, max_value=30)


def _share(label: str, required: bool = True, help_text: str = "") -> forms.Field:
    return PercentField(
        label=f"{label} (%)", min_value=0, max_value=100, required=required, help_text=help_text
    )


def _material(company: Company, kind: ModelledKind) -> forms.Field:
    return forms.ChoiceField(
        label=_name(kind), choices=[(material, _name(material)) for material in company.models[kind]]
    )
