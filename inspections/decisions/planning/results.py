"""From the stored profiles to a plan, and the figures that only such a plan has."""

from collections.abc import Collection, Sequence
from typing import Any

from django.db.models import QuerySet

from inspections.decisions.planning.models import Pin, Workings
from inspections.grid.register.models import Line
from inspections.grid.register.parameters import Company
from reliability.network import profile
from reliability.network.menus import Menu
from reliability.network.planning import Course, Network, Plan
from reliability.network.run_to_failure.planning import Work

SEVERAL = 10  # lines, for the second break-even price


def network(lines: QuerySet[Line], rows: Sequence[Any], years: int) -> Network | None:
    """One profile at a time. None where a line has been screened with other parameters since ``rows``."""
    pins, by_line = Pin.objects.filter(line__in=lines).in_bulk(), {row["line"]: row for row in rows}
    menus, ids = [], list(by_line)
    for first in range(0, len(ids), 200):
        stored = Workings.objects.filter(pk__in=ids[first : first + 200], profile__isnull=False).order_by(
            "pk"
        )
        for pk, version, content in stored.values_list("pk", "screening__parameters", "profile"):
            row, pin = by_line[pk], pins.get(pk)
            if version != row["parameters"]:
                return None
            solved, pinned = profile.Profile.from_bytes(bytes(content or b"")), bool(pin and pin.year)
            menus.append(
                Menu(pk, solved, years, row["age"], row["likely_score"], pinned, bool(pin and not pinned))
            )
    return Network(menus, years)


def years(plan: Plan) -> list[dict[str, float]]:
    course = plan.course
    return [
        {
            "need": float(plan.network.need[n]),
            "upkeep": float(course.upkeep[n]),
            "shortfall": float(course.shortfall[n]),
            "outages": float(course.series[n, profile.OUTAGES]),
        }
        for n in range(plan.years)
    ]


def figures(plan: Plan, work: Collection[Work], company: Company) -> dict[str, Any]:
    found, unlimited = plan.network, plan.network.unlimited()
    chosen = [item for item in work if item.year is not None and item.basis in ("pinned", "chosen")]
    sums, prices = found.series.sum(axis=0), sorted((menu.break_even for menu in found.menus), reverse=True)
    prices = [price for price in prices if price > 0]
    return {
        "need": {
            "committed": float(found.committed.sum()),
            "replacements": float(sums[profile.BROKEN] + sums[profile.PRICES]),
            "visits": float(sums[profile.VISITS]),
        },
        "bought": {
            name: {
                "lines": sum(item.work == name for item in chosen),
                "spend": sum(item.spend for item in chosen if item.work == name),
            }
            for name in ("renew", "repair", "policy")
        },
        "renewal": {
            "price_per_km": company.unit_costs.renew_per_km,
            "lines_that_pay": sum(any(c.renew < plan.years for c in menu.choices) for menu in found.menus),
            "first_pays_at": min(prices[0], 1e15) if prices else None,
            "ten_pay_at": min(prices[SEVERAL - 1], 1e15) if len(prices) >= SEVERAL else None,
        },
        "scenarios": _scenarios(plan, unlimited),
    }


def _scenarios(plan: Plan, unlimited: Course) -> list[dict[str, Any]]:
    """This budget, and two others whose outcomes differ from it and from each other."""
    found, need = plan.network, plan.network.need
    tried = {
        "plan": (plan.budgets, plan.course),
        "need": (need, found.course({}, need.tolist())),
        "all_that_pays": (unlimited.spend, unlimited),
        "three_quarters": (lean := need * 3 // 4, found.course({}, lean.tolist())),
    }
    different: dict[bytes, dict[str, Any]] = {}
    for name, (budgets, course) in tried.items():
        series = course.series
        scenario = {
            "name": name,
            "budget": float(sum(budgets)) / plan.years,
            "spend": float(course.spend.sum()),
            "spend_by_year": course.spend.tolist(),
            "shortfall": float(course.shortfall[-1]),
            "waiting": float(course.waiting[-1]),
            "grades": series[:, profile.GRADES].round(3).tolist(),
            "danger_years": series[:, -1].cumsum().round(3).tolist(),
            "outages": series[:, profile.OUTAGES].tolist(),
            "cens": series[:, profile.CENS].tolist(),
        }
        different.setdefault(course.spend.tobytes(), scenario)
    return list(different.values())[:3]
