"""The feeders in order of their figures, their totals, and the colours that say where outages come from."""

from collections.abc import Mapping
from typing import Any

from django.db.models import Count, F, Q, QuerySet, Sum
from django.utils.translation import gettext_lazy as _

from inspections.decisions.supply.models import FeederResult
from inspections.decisions.supply.updates import STALE

ORDERS = {"cens": _("CENS"), "saidi_hours": _("SAIDI"), "customer_hours": _("Customer hours")}
# The grades whose colours the four quarters have, the worst first. Grade 0 is grey.
QUARTERS = (5, 4, 3, 1)


def ranked(feeders: QuerySet[FeederResult], order: str, search: str = "") -> QuerySet[FeederResult]:
    """The worst first, and those with no figures last."""
    matching = feeders.filter(Q(name__icontains=search) | Q(station__icontains=search))
    return matching.order_by(F(order).desc(nulls_last=True), "name", "pk")


def totals(feeders: QuerySet[FeederResult]) -> dict[str, Any]:
    """Over the feeders that have figures. An index is their customers' mean."""
    counted = Q(cens__isnull=False)
    sums = feeders.aggregate(
        feeders=Count("pk"),
        without_figures=Count("pk", filter=~counted & ~STALE),
        stale=Count("pk", filter=STALE),
        served=Sum("customers", filter=counted),
        interruptions=Sum(F("saifi") * F("customers")),
        momentary=Sum(F("maifi") * F("customers")),
        hours=Sum("customer_hours"),
        kwh=Sum("ens_kwh"),
        cost=Sum("cens"),
    )
    customers = int(sums["served"] or 0)
    indices = {"saifi": "interruptions", "saidi_hours": "hours", "maifi": "momentary"}
    return {
        **{name: sums[name] for name in ("feeders", "without_figures", "stale")},
        **{index: (sums[name] or 0) / customers if customers else None for index, name in indices.items()},
        "customers": customers,
        "customer_hours": sums["hours"],
        "ens_kwh": sums["kwh"],
        "cens": sums["cost"],
    }


def grades_by_share(amounts: Mapping[Any, float]) -> dict[Any, int]:
    """The largest amounts that together make up the first quarter of the sum get red, and so on."""
    total, passed = sum(amounts.values()), 0.0
    grades = dict.fromkeys(amounts, 0)
    for key, amount in sorted(amounts.items(), key=lambda item: -item[1]):
        if amount > 0:
            grades[key] = QUARTERS[min(int(4 * passed / total), 3)]
        passed += amount
    return grades


def grades_by_rank(amounts: Mapping[Any, float | None]) -> dict[Any, int]:
    """The quarter of the keys that have the largest amounts get red, and so on."""
    known = sorted(
        (key for key, amount in amounts.items() if amount is not None), key=lambda k: -(amounts[k] or 0)
    )
    return dict.fromkeys(amounts, 0) | {
        key: QUARTERS[4 * rank // len(known)] for rank, key in enumerate(known)
    }
