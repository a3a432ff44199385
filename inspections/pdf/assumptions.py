"""The report's list of everything that the calculation took as given."""

from collections import defaultdict

from django.utils.translation import gettext as _

from inspections.pdf import phrases, style
from inspections.pdf.filing import Filing
from inspections.pdf.phrases import Result
from inspections.pdf.style import Story, figure, number, percent, text
from reliability.defaults import KINDS, MODELLED_KINDS


def assumptions(result: Result, filing: Filing | None) -> Story:
    case = result["case"]
    limits = [
        _("Failures are independent, so storms are not modelled."),
        _("Inspections cost money but prevent nothing in the model."),
        _(
            "A grade moves θ to the nearest edge of its band. At the same grade, a younger component gets "
            "the shorter life."
        ),
        _("An ungraded component keeps its material's θ, so one far past it is predicted to fail at once."),
    ]
    return [
        *style.section(_("Assumptions")),
        style.facts([*_run(result, filing), *_economy(case), *_outages(case), *_limits(case)]),
        text(_("Materials and ages"), style.SUBHEADING),
        style.table(_ages(case), (1, 2, 1, 1), 2),
        text(_("Lifetime models"), style.SUBHEADING),
        style.table(_models(case), (1, 2, 1, 1), 2),
        text(_("Limits of the method"), style.SUBHEADING),
        *style.points(limits),
        text(
            _(
                "The exact case is attached to this PDF as case.json, and its result as result.json. "
                "The command “stolpe verify” recomputes it."
            ),
            style.NOTE,
        ),
    ]


def _run(result: Result, filing: Filing | None) -> list[tuple[str, object]]:
    return [
        (_("Method and engine"), f"{result['method']}, {result['engine']}"),
        (_("Histories and seed"), f"{number(result['iterations'])}; {result['seed']}"),
        *([(_("Version of models and parameters"), filing.parameters_version)] if filing else []),
    ]


def _economy(case: Result) -> list[tuple[str, object]]:
    economy = case["economy"]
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
        (_("Currency"), case["currency"]),
        (_("Length, km"), figure(case["length_km"])),
        *((label, percent(economy[key], 2)) for key, label in rates.items()),
        *((label, figure(economy[key])) for key, label in figures.items()),
        *((label, figure(case["operation"][key])) for key, label in phrases.operation_labels().items()),
    ]


def _outages(case: Result) -> list[tuple[str, object]]:
    outage = case["outage"]
    shares = [
        f"{style.word(kind)} {percent(outage['share'][kind], 1)}"
        for kind in MODELLED_KINDS
        if "share" in outage
    ]
    return [
        (
            _("Outage time after a wear-out"),
            f"m = {number(outage['shape'], 3)}; θ = {number(outage['scale_minutes'], 1)} min",
        ),
        (
            _("Outage time after a random fault"),
            f"m = {number(outage['random_shape'], 3)}; θ = {number(outage['random_scale_minutes'], 1)} min",
        ),
        (_("Outage share"), "; ".join(shares) or _("Not set: every wear-out interrupts supply")),
    ]


def _limits(case: Result) -> list[tuple[str, object]]:
    risk = case["risk"]
    bands = (
        f"{grade}: {figure(band['low'])}–{figure(band['high'])}"
        for grade, band in enumerate(case["bands"], 1)
    )
    value = risk.get("exposed_failure_value")
    return [
        (_("Five-year reliability by grade"), "; ".join(bands)),
        (
            _("Score weights"),
            "; ".join(f"{style.word(kind)} {percent(case['weights'][kind])}" for kind in KINDS),
        ),
        (_("Risk limits"), _("Green up to %(green_up_to)d, red from %(red_from)d") % risk),
        (_("Safety consequence"), risk["safety_consequence"]),
        (_("Exposed components"), number(sum(c["count"] for c in case["components"] if c.get("exposed")))),
        (_("Disproportion factor"), figure(risk["disproportion_factor"])),
        (_("Value of an exposed failure"), _("Not set") if value is None else figure(value)),
    ]


def _ages(case: Result) -> list[list[str]]:
    groups = defaultdict(list)
    for component in case["components"]:
        if component["kind"] in MODELLED_KINDS:
            groups[component["kind"], component["material"]].append(component)
    rows = [[_("Kind"), _("Material"), _("Count"), _("Age, years")]]
    for (kind, material), members in sorted(groups.items(), key=lambda group: KINDS.index(group[0][0])):
        ages = dict.fromkeys(figure(pick(c["age"] for c in members)) for pick in (min, max))
        count = number(sum(c["count"] for c in members))
        rows.append([style.capital(kind), style.word(material), count, " – ".join(ages)])
    return rows


def _models(case: Result) -> list[list[str]]:
    used = {(c["kind"], c.get("material")) for c in case["components"]} | set(case["new_materials"].items())
    rows = [[_("Kind"), _("Material"), _("Shape m"), _("Scale θ, years")]]
    for kind in MODELLED_KINDS:
        for material, model in sorted(case["models"][kind].items()):
            if (kind, material) in used:
                new = case["new_materials"].get(kind) == material
                name = _("%s (used for replacements)") % style.word(material) if new else style.word(material)
                rows.append([style.capital(kind), name, figure(model["shape"]), figure(model["scale"])])
    return rows
