"""What switches cost: the company's prices, and Stolpe's where it has entered none."""

from django.utils.translation import gettext_lazy as _

from inspections.grid.register.parameters import Company
from reliability.supply.suggestions import SwitchPrices

NEW_KINDS = {
    "disconnector": _("Disconnector"),
    "remote_disconnector": _("Remote disconnector"),
    "recloser": _("Recloser"),
}
KINDS = NEW_KINDS | {"remote_control": _("Remote control")}


def of(company: Company) -> SwitchPrices:
    rate = (1 + company.economy.discount_rate) / (1 + company.economy.inflation) - 1
    return SwitchPrices(**_entered(company), real_discount_rate=rate)


def placeholders(company: Company) -> set[str]:
    """The kinds whose price the company has not entered."""
    return KINDS.keys() - _entered(company).keys()


def _entered(company: Company) -> dict[str, float]:
    return {kind: price for kind in KINDS if (price := getattr(company.feeders, f"{kind}_price")) is not None}
