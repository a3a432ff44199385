"""The figures that only a plan under the managed method has."""

from collections.abc import Collection
from typing import Any

from inspections.grid.register.parameters import Company
from reliability.network import profile
from reliability.network.interface import PlanRow
from reliability.network.planning import Allocation, Projection

SEVERAL = 10  # lines, for the second break-even price


def of(plan: Allocation, rows: Collection[PlanRow], company: Company) -> dict[str, Any]:
    portfolio, unlimited = plan.portfolio, plan.portfolio.unlimited()
    chosen = [row for row in rows if row.year is not None and row.basis in ("pinned", "chosen")]
    sums, prices = (
        portfolio.series.sum(axis=0),
        sorted((menu.break_even for menu in portfolio.menus), reverse=True),
    )
    prices = [price for price in prices if price > 0]
    return {
        "need": {
            "committed": float(portfolio.committed.sum()),
            "replacements": float(sums[profile.FAILED_PRICES] + sums[profile.FOUND_PRICES]),
            "visits": float(sums[profile.VISITS]),
        },
        "bought": {
            name: {
                "lines": sum(row.work == name for row in chosen),
                "spend": sum(row.spend for row in chosen if row.work == name),
            }
            for name in ("renew", "repair", "policy")
        },
        "renewal": {
            "price_per_km": company.unit_costs.renew_per_km,
            "lines_that_pay": sum(
                any(c.renewal_year < plan.years for c in menu.choices) for menu in portfolio.menus
            ),
            "first_pays_at": min(prices[0], 1e15) if prices else None,
            "ten_pay_at": min(prices[SEVERAL - 1], 1e15) if len(prices) >= SEVERAL else None,
        },
        "scenarios": _scenarios(plan, unlimited),
    }


def _scenarios(plan: Allocation, unlimited: Projection) -> list[dict[str, Any]]:
    """This budget, and two others whose outcomes differ from it and from each other."""
    portfolio, need = plan.portfolio, plan.portfolio.need
    tried = {
        "plan": (plan.budgets, plan.projection),
        "need": (need, portfolio.projection({}, need.tolist())),
        "all_that_pays": (unlimited.spend, unlimited),
        "three_quarters": (lean := need * 3 // 4, portfolio.projection({}, lean.tolist())),
    }
    different: dict[bytes, dict[str, Any]] = {}
    for name, (budgets, projection) in tried.items():
        series = projection.series
        scenario = {
            "name": name,
            "budget": float(sum(budgets)) / plan.years,
            "spend": float(projection.spend.sum()),
            "spend_by_year": projection.spend.tolist(),
            "shortfall": float(projection.shortfall[-1]),
            "waiting": float(projection.waiting[-1]),
            "grades": series[:, profile.GRADES].round(3).tolist(),
            "danger_years": series[:, -1].cumsum().round(3).tolist(),
            "outages": series[:, profile.OUTAGES].tolist(),
            "cens": series[:, profile.CENS].tolist(),
        }
        different.setdefault(projection.spend.tobytes(), scenario)
    return list(different.values())[:3]
