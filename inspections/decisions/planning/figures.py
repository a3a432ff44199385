"""The figures that only a plan under the managed method has."""

from collections.abc import Collection
from typing import Any

from inspections.decisions.planning.tables import SOME
from inspections.grid.register.parameters import Company
from reliability.network import profile
from reliability.network.interface import PlanRow
from reliability.network.planning import Allocation

SEVERAL = 10  # lines, for the second break-even price


def of(plan: Allocation, rows: Collection[PlanRow], company: Company) -> dict[str, Any]:
    portfolio = plan.portfolio
    needed = portfolio.series[portfolio.defaults].sum(axis=(0, 1))
    prices = sorted((min(menu.break_even, 1e15) for menu in plan.lines if menu.break_even > 0), reverse=True)
    chosen = [row for row in rows if row.year is not None and row.basis in ("pinned", "chosen")]
    figures: dict[str, Any] = {
        "need": {
            "committed": float(portfolio.committed[portfolio.defaults].sum()),
            "replacements": float(needed[profile.FAILED_PRICES] + needed[profile.FOUND_PRICES]),
            "visits": float(needed[profile.VISITS]),
        },
        "bought": {
            work: {
                "lines": len({row.line for row in chosen if row.work == work}),
                "spend": sum(row.spend for row in chosen if row.work == work),
            }
            for work in ("renew", "repair", "policy")
        },
        "renewal": {
            "price_per_km": company.unit_costs.renew_per_km,
            "lines_that_pay": sum(
                any(
                    choice.renewal_year < portfolio.period.end for choice in menu.choices[: menu.open_choices]
                )
                for menu in plan.lines
            ),
            "first_pays_at": prices[0] if prices else None,
            "ten_pay_at": prices[SEVERAL - 1] if len(prices) >= SEVERAL else None,
        },
        "scenarios": _scenarios(plan),
        "too_full": plan.years_too_full(),  # the plan's years, from 0
    }
    if company.standard:
        figures["meets_standard"] = bool(plan.projection.overdue.max() < SOME)
        figures["grade_4"] = _known_grade_4(rows, portfolio.period.lead)
    return figures


def _known_grade_4(rows: Collection[PlanRow], lead: int) -> dict[str, float]:
    """What the plan replaces of them piece by piece, and how many components are due before it begins."""
    repairs = [
        row for row in rows if row.work == "repair" and row.basis == "mandated" and row.year is not None
    ]
    early = (
        row for row in rows if row.deadline is not None and row.deadline < lead and row.note != "postponed"
    )
    return {
        "components": sum(len(row.components or ()) for row in repairs if row.note != "begun"),
        "spend": sum(row.spend for row in repairs),
        "lines_due_before": len({row.line for row in early}),
    }


def _scenarios(plan: Allocation) -> list[dict[str, Any]]:
    """This budget, and two others whose outcomes differ from it and from each other."""
    portfolio, need = plan.portfolio, plan.portfolio.need
    unlimited = Allocation(portfolio, [1e15] * len(need)).projection
    tried = {
        "plan": (plan.budgets, plan.projection),
        "need": (need, portfolio.projection(portfolio.defaults, need)),
        "all_that_pays": (unlimited.spend, unlimited),
        "three_quarters": (lean := need * 3 // 4, portfolio.projection(portfolio.defaults, lean)),
    }
    different: dict[bytes, dict[str, Any]] = {}
    for name, (budgets, projection) in tried.items():
        series = projection.series
        scenario = {
            "name": name,
            "budget": float(budgets.mean()),
            "spend": float(projection.spend.sum()),
            "spend_by_year": projection.spend.tolist(),
            "shortfall": float(projection.shortfall[-1]),
            "waiting": float(projection.waiting[-1]),
            "overdue": projection.overdue.round(3).tolist(),
            "grades": series[:, profile.GRADES].round(3).tolist(),
            "danger_years": series[:, -1].cumsum().round(3).tolist(),
            "outages": series[:, profile.OUTAGES].tolist(),
            "cens": series[:, profile.CENS].tolist(),
        }
        different.setdefault(projection.spend.tobytes(), scenario)
    return list(different.values())[:3]
