"""What a case's figures are called."""

from django.utils.translation import gettext_lazy as _

from inspections.grid.register.figures import OPERATION_FIGURES

OPERATION = {
    **{name: figure.label for name, figure in OPERATION_FIGURES.items()},
    "patrol_interval": _("Patrol interval, years"),
    "survey_interval": _("Survey interval, years"),
    "replace_from_grade": _("Replace from grade, at a survey"),
}
UPKEEP = {
    "visit_cost": _("Cost of a visit"),
    "survey_finds": _("Found by a survey, percent"),
    "patrol_finds": _("Found by a patrol, percent"),
    "prices": _("Piecemeal prices"),
    "failure_factor": _("Failure factors"),
    "line_spread": _("Spread between lines"),
    "ageing": _("Ageing"),
    "refit_strays": _("How grades that are better than expected are taken"),
    "prices_follow_renewal": _("Whether the piecemeal prices follow the renewal price"),
    "removed": _("The grades of removed components"),
    "assumed": _("Which figures are Stolpe's defaults"),
}
METHODS = {
    "managed": _("Managed"),
    "conditional": _("Conditional"),
    "worksheet": _("Worksheet (the study's)"),
}
ECONOMY = {
    "horizon_years": _("Horizon, years"),
    "discount_rate": _("Discount rate, percent"),
    "inflation": _("Inflation, percent"),
    "load_growth": _("Load growth, percent"),
    "energy_price": _("Energy price per kWh"),
    "repair_per_hour": _("Repair cost an hour"),
    "material_per_failure": _("Material per failure"),
    "patrol_per_km": _("Patrol per km"),
    "survey_per_km": _("Survey per km"),
}
PERCENTAGES = ("discount_rate", "inflation", "load_growth")
PARTS = {
    "name": _("The line's name"),
    "length_km": _("Length, km"),
    "currency": _("Currency"),
    "outage": _("Outage times or outage share"),
    "new_materials": _("Materials for replacements"),
    "models": _("Lifetime models"),
    "bands": _("The grades' reliability bands"),
    "weights": _("Score weights"),
    "risk": _("Risk cells or risk limits"),
    "failure_modes": _("Failure modes"),
    "standard": _("The standard"),
    "uncertainty": _("The doubt about the figures"),
    "avoidable_cens": _("What switches save on the feeder"),
    "run": _("Method, histories or seed"),
}
