"""What a new company must do before its figures can be believed."""

from typing import NamedTuple

from django.db.models import Count, Q
from django.urls import reverse
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.field.fieldwork.models import Enrolment
from inspections.grid.register import parameters
from inspections.grid.register.figures import OPERATION_FIGURES
from inspections.grid.register.models import Line


class Step(NamedTuple):
    text: str
    url: str
    done: bool


def steps() -> list[Step]:
    """The steps, until there are lines and the prices and CENS are the company's own. Then none."""
    defaults = parameters.defaults_in(parameters.current())
    lines = Line.objects.filter(retired_on=None)
    # Piecemeal prices that follow from the renewal price need not be entered.
    piecemeal = () if parameters.company().unit_costs.follow_renewal else ("unit_costs.replace.",)
    priced = not any(path.startswith((*piecemeal, "unit_costs.renew_per_km")) for path in defaults)
    cens_figures = [name for name in OPERATION_FIGURES if name.startswith("cens_")]
    lacking = [Q(**{name: None}) for name in cens_figures if f"operation.{name}" in defaults]
    without_cens = Count("pk", filter=Q(*lacking, _connector=Q.OR) & Q(grid_figures=None))
    counts = lines.aggregate(all=Count("pk"), without_cens=without_cens)
    imported = counts["all"] > 0
    cens = not lacking or (imported and not counts["without_cens"])
    if imported and priced and cens:
        return []
    roles = User.objects.filter(is_active=True).values_list("is_head", "is_engineer").order_by().distinct()
    staffed = any(head for head, _engineer in roles) and any(engineer for _head, engineer in roles)
    return [
        Step(_("Add departments and people."), reverse("users"), staffed),
        Step(_("Enter the company's prices."), reverse("settings_section", args=["prices"]), priced),
        Step(
            _("Enter CENS, for the company or on every line."),
            reverse("settings_section", args=["defaults"]),
            cens,
        ),
        Step(_("Import lines and poles from the NIS."), "/exchange", imported),
        Step(
            _("Enrol the inspectors' tablets."), "/tablets", Enrolment.objects.exclude(tablet=None).exists()
        ),
    ]
