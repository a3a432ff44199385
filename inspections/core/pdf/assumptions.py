"""The report's list of everything that the calculation took as given."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any

from django.utils.translation import gettext as _

from inspections.core.pdf import phrases, style
from inspections.core.pdf.filing import Filing
from inspections.core.pdf.provenance import provenance
from inspections.core.pdf.style import Story, figure, number, percent, text
from reliability.case import Case, Upkeep
from reliability.defaults import KINDS, MODELLED_KINDS, ModelledKind
from reliability.managed.upkeep import kinds_of
from reliability.result import Result

# Each row is a label, a value, and the names under which that value can be a default.
Figures = list[tuple[Any, ...]]


def assumptions(result: Result, filing: Filing | None) -> Story:
    case, upkeep = result.case, result.case.upkeep if result.pace is not None else None
    # The register knows of more defaults than a case can name.
    assumed = {*phrases.assumed(case), *(filing.defaults if filing else ())}
    if upkeep:
        figures, models, limits = (
            _upkeep(upkeep, filing),
            _ageing(case, upkeep, assumed),
            _limits_of_managed(),
        )
    else:
        figures, models, limits = _share(case), _models(case, assumed), _limits_of_running_to_failure()
    # A line's own CENS rate is assumed, but no default, where it was worked out with no price index.
    unindexed = {name for name in assumed - filing.defaults if ".cens_" in name} if filing else set()

    def marked(value: str, names: list[str]) -> str:
        if filing and filing.from_grid.intersection(names):
            value = _("%s, from the grid") % value
        if unindexed.intersection(names):
            return _("%s (assumed: no price index was set)") % value
        return phrases.marked(value, not assumed.isdisjoint(names))

    facts = [
        (label, marked(str(value), names))
        for label, value, *names in [*_economy(case), *_outages(case), *figures, *_limits(case)]
    ]
    return [
        *style.section(_("Assumptions")),
        style.facts([*_run(result, filing), *facts]),
        *_prices(filing),
        text(_("Materials and ages"), style.SUBHEADING),
        style.table(_ages(case), (1, 2, 1, 1), 2),
        text(_("Lifetime models"), style.SUBHEADING),
        style.table(models, (1, 3, 0.8, 1.6), 2),
        *provenance(result, filing),
        text(_("Limits of the method"), style.SUBHEADING),
        *style.points([_("Failures are independent, so storms are not modelled."), *limits]),
        text(
            _(
                "The exact case is attached to this PDF as case.json, and its result as result.json. "
                "The command “stolpe verify” recomputes it."
            ),
            style.NOTE,
        ),
    ]


def _prices(filing: Filing | None) -> Story:
    if filing is None:
        return []
    rows = [[_("Planned work"), _("Source"), _("Price")]]
    rows += [[name, source, figure(price)] for name, price, source in filing.prices]
    return [text(_("Prices of planned work"), style.SUBHEADING), style.table(rows, (1.6, 3, 0.8), 2)]


def _limits_of_managed() -> list[str]:
    return [
        _("The ratios between the grades' hazards are experts' estimates."),
        _("A crew takes no other work along on a visit, and a recorded grade is taken as true."),
        _("The model cannot price neglect, so looking less often than today is inadmissible."),
    ]


def _limits_of_running_to_failure() -> list[str]:
    return [
        _("Inspections cost money but prevent nothing in the model."),
        _(
            "A grade moves θ to the nearest edge of its band. At the same grade, a younger component gets "
            "the shorter life."
        ),
        _("An ungraded component keeps its material's θ, so one far past it is predicted to fail at once."),
    ]


def _run(result: Result, filing: Filing | None) -> list[tuple[str, object]]:
    return [
        (_("Method and engine"), f"{result.method}, {result.engine}"),
        (_("Histories and seed"), f"{number(result.iterations)}; {result.seed}"),
        *([(_("Version of models and parameters"), filing.parameters_version)] if filing else []),
    ]


def _economy(case: Case) -> Figures:
    economy, operation = vars(case.economy), vars(case.operation)
    rates = {
        "discount_rate": _("Discount rate"),
        "inflation": _("Inflation"),
        "load_growth": _("Load growth"),
    }
    figures = {
        "horizon_years": _("Horizon, years"),
        "energy_price": _("Energy price per kWh"),
        "repair_per_hour": _("Repair cost an hour"),
        "material_per_failure": _("Material per failure"),
        "patrol_per_km": _("Patrol per km"),
        "survey_per_km": _("Survey per km"),
    }
    return [
        (_("Currency"), case.currency),
        (_("Length, km"), figure(case.length_km)),
        *((label, percent(economy[key], 2), f"economy.{key}") for key, label in rates.items()),
        *((label, figure(economy[key]), f"economy.{key}") for key, label in figures.items()),
        *(
            (label, figure(operation[key]), f"operation.{key}")
            for key, label in phrases.operation_labels().items()
            if operation[key] is not None
        ),
    ]


def _outages(case: Case) -> Figures:
    outage = vars(case.outage)
    times = {"": _("Outage time after a wear-out"), "random_": _("Outage time after a random fault")}
    return [
        (
            label,
            f"m = {number(outage[f'{of}shape'], 3)}; θ = {number(outage[f'{of}scale_minutes'], 1)} min",
            f"outage.{of}scale_minutes",
        )
        for of, label in times.items()
    ]


def _share(case: Case) -> Figures:
    shares = case.outage.share
    listed = shares and "; ".join(f"{style.word(kind)} {percent(shares[kind], 1)}" for kind in MODELLED_KINDS)
    return [(_("Outage share"), listed or _("Not set: every wear-out interrupts supply"))]


def _upkeep(upkeep: Upkeep, filing: Filing | None) -> Figures:
    spread = upkeep.line_spread
    by_kind = {"prices": _("Piecemeal price: %s"), "failure_factor": _("Failure factor: %s")}
    if filing:  # its list of prices has them, with the rest
        del by_kind["prices"]
    spreads = (
        [f"{style.word(k)} {figure(v)}" for k, v in spread.items()]
        if isinstance(spread, dict)
        else [figure(spread)]
    )
    return [
        *(
            (label % style.word(kind), figure(getattr(upkeep, name)[kind]), name, f"{name}.{kind}")
            for name, label in by_kind.items()
            for kind in MODELLED_KINDS
        ),
        (_("Cost of a visit"), figure(upkeep.visit_cost), "visit_cost"),
        (_("Found by a survey"), percent(upkeep.survey_finds), "survey_finds"),
        (_("Found by a patrol"), percent(upkeep.patrol_finds), "patrol_finds"),
        (_("Spread between lines"), "; ".join(spreads), "line_spread"),
    ]


def _limits(case: Case) -> Figures:
    risk = case.risk
    bands = (f"{grade}: {figure(band.low)}–{figure(band.high)}" for grade, band in enumerate(case.bands, 1))
    value = risk.exposed_failure_value
    return [
        (_("Five-year reliability by grade"), "; ".join(bands), "bands"),
        (
            _("Score weights"),
            "; ".join(f"{style.word(kind)} {percent(case.weights[kind])}" for kind in KINDS),
            "weights",
        ),
        (
            _("Risk limits"),
            _("Green up to %(green_up_to)d, red from %(red_from)d") % vars(risk),
            "risk.red_from",
        ),
        (
            _("Years that a grade 4 may stand"),
            figure(case.standard.grade_4_years) if case.standard else _("Not set"),
        ),
        (_("Safety consequence"), risk.safety_consequence, "risk.safety_consequence"),
        (_("Exposed components"), number(sum(c.count for c in case.components if c.exposed))),
        (_("Disproportion factor"), figure(risk.disproportion_factor), "risk.disproportion_factor"),
        (_("Value of an exposed failure"), _("Not set") if value is None else figure(value)),
    ]


def _ages(case: Case) -> list[list[str]]:
    groups = defaultdict(list)
    for component in case.components:
        if component.kind in MODELLED_KINDS:
            groups[component.kind, component.material or ""].append(component)
    rows = [[_("Kind"), _("Material"), _("Count"), _("Age, years")]]
    for (kind, material), members in sorted(groups.items(), key=lambda group: KINDS.index(group[0][0])):
        ages = dict.fromkeys(figure(pick(c.age or 0 for c in members)) for pick in (min, max))
        count = number(sum(c.count for c in members))
        rows.append([style.capital(kind), style.word(material), count, " – ".join(ages)])
    return rows


def _models(case: Case, assumed: Collection[str]) -> list[list[str]]:
    used = {(c.kind, c.material) for c in case.components} | set(case.new_materials.items())
    return [[_("Kind"), _("Material"), _("Shape m"), _("Scale θ, years")]] + [
        [
            *_material(case, kind, name, f"models.{kind}.{name}" in assumed),
            *map(figure, (m.shape, m.scale)),
        ]
        for kind in MODELLED_KINDS
        for name, m in sorted(case.models[kind].items())
        if (kind, name) in used
    ]


def _ageing(case: Case, upkeep: Upkeep, assumed: Collection[str]) -> list[list[str]]:
    return [[_("Kind"), _("Material"), _("Shape k"), _("θ for leaving grades 1–4, years")]] + [
        [
            *_material(case, kind, name, kind in kinds_of("ageing", assumed)),
            number(model.shape, 2),
            "; ".join(number(scale, 1) for scale in model.scales),
        ]
        for kind in MODELLED_KINDS
        for name, model in sorted(upkeep.ageing[kind].items())
    ]


def _material(case: Case, kind: ModelledKind, material: str, default: bool) -> tuple[str, str]:
    name = style.word(material)
    if case.new_materials.get(kind) == material:
        name = _("%s, used for replacements") % name
    return style.capital(kind), phrases.marked(name, default)
