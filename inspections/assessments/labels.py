"""What a case's figures are called."""

from django.utils.translation import gettext_lazy as _

OPERATION = {
    "loss_kwh": _("Losses, kWh a year"),
    "cens_own_per_hour": _("CENS an hour, own customers"),
    "cens_other_per_hour": _("CENS an hour, others"),
    "switching_minutes": _("Switching time, minutes"),
    "random_faults_per_km_year": _("Random faults per km and year"),
    "patrol_interval": _("Patrol interval, years"),
    "survey_interval": _("Survey interval, years"),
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
    "run": _("Method, histories or seed"),
}
CATEGORIES = {
    "investment": _("Investment"),
    "cens": _("CENS"),
    "maintenance": _("Maintenance"),
    "losses": _("Losses"),
}
