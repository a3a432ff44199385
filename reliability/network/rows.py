"""The rows of a plan, from the choices that it has picked."""

from collections.abc import Collection, Iterator, Sequence

from reliability.network.interface import PlanRow
from reliability.network.menus import PAYS, Menu
from reliability.network.portfolio import Picks, Portfolio, Projection
from reliability.network.profile import UPKEEP, Payment


def funded(
    portfolio: Portfolio, picks: Picks, projection: Projection, pinned: Collection[int]
) -> Iterator[PlanRow]:
    """The needed work, whether the money reaches or not, and the pinned and chosen."""
    with_saving = set(picks[portfolio.optional[picks]].tolist())
    for duty, paid in zip(projection.duties.tolist(), projection.paid.tolist(), strict=True):
        choice, payment = portfolio.payments[duty]
        menu, n = _menu_of(portfolio, choice)
        pins_it = (
            payment.work == "repair"
            and portfolio.lines[choice] in pinned
            and menu.pin
            and menu.pin.action == "repair"
        )
        row = PlanRow(menu.id, payment.work, "pinned" if pins_it else "mandated", None, 0)
        if payment.order:
            row = row._replace(basis="approved", order=payment.order)
        else:
            row = row._replace(
                steps=menu.steps(n), components=_ids(menu, payment), deadline=_deadline(menu, [payment])
            )
        if (
            payment.work == "repair"
            and choice not in with_saving
            and abs(menu.totals[0] - menu.totals[n]) > PAYS
        ):
            with_saving.add(choice)
            row = _with_saving(row, menu, n)
        yield from _instalments(row, menu.period.plan_year(payment.year), round(payment.price), paid)
    for line, choice in enumerate(picks.tolist()):
        if portfolio.optional[choice]:
            yield from optional(portfolio, choice, "pinned" if line in pinned else "chosen")


def optional(portfolio: Portfolio, choice: int, basis: str) -> list[PlanRow]:
    """A choice's renewal, stricter policy and chosen repair. The line's saving is on the first of them."""
    menu, n = _menu_of(portfolio, choice)
    period, renewal_year = menu.period, menu.choices[n].renewal_year
    row = PlanRow(menu.id, "policy", basis, 0, 0, steps=menu.steps(n))
    rows = []
    if renewal_year < period.end:
        covered = [
            p for p in menu.programme(n).payments if p.deadline is not None and not p.is_made(renewal_year)
        ]
        rows.append(
            row._replace(
                work="renew",
                year=period.plan_year(renewal_year),
                spend=menu.profile.renewal_price,
                note="covers" if covered else "",
                waiting_cost=float(menu.waiting_costs[n]),
                deadline=_deadline(menu, covered),
            )
        )
    if portfolio.stricter[choice]:
        rows.append(row)
    for repair in menu.payments(n):
        if repair.deadline is None and repair.year < period.end:
            note = "covers" if repair.year == 0 and repair.grade_4 + repair.grade_5 else ""
            year = period.plan_year(repair.year)
            rows.append(
                row._replace(
                    work="repair", year=year, spend=repair.price, note=note, components=_ids(menu, repair)
                )
            )
    return [_with_saving(rows[0], menu, n), *rows[1:]]


def refused_pin(menu: Menu, note: str) -> PlanRow:
    assert menu.pin
    price = menu.profile.renewal_price
    if menu.pin.action == "repair":
        price = sum(round(p.price) for p in menu.payments(menu.pinned or 0) if p.work == "repair")
    steps = None if menu.pinned is None else menu.steps(menu.pinned)
    return PlanRow(menu.id, menu.pin.action, "pinned", None, price, note, steps=steps)


def _instalments(row: PlanRow, due: int, price: float, paid: Sequence[float]) -> Iterator[PlanRow]:
    """A row for each year that pays a part, and one for what no year pays."""
    if due >= len(paid):
        yield from [] if row.order else [row._replace(spend=price, note="later")]
        return
    for year in range(due, len(paid)):
        price -= paid[year]
        if paid[year] or not price:
            yield row._replace(
                year=year, spend=paid[year], note="begun" if price else "rolled" * (year > due)
            )
            row = row._replace(saving=None, upkeep_change=None)
        if not price:
            return
    yield row._replace(spend=price, note="unfunded")


def _menu_of(portfolio: Portfolio, choice: int) -> tuple[Menu, int]:
    """The choice's menu, and its index there."""
    line = portfolio.lines[choice]
    return portfolio.menus[line], choice - int(portfolio.defaults[line])


def _with_saving(row: PlanRow, menu: Menu, choice: int) -> PlanRow:
    upkeep_change = float((menu.series[choice] - menu.series[0])[:, UPKEEP].sum())
    return row._replace(saving=float(menu.totals[0] - menu.totals[choice]), upkeep_change=upkeep_change)


def _ids(menu: Menu, payment: Payment) -> list[int]:
    return [pk for group in payment.groups for pk in menu.profile.worn_ids[group]]


def _deadline(menu: Menu, payments: Sequence[Payment]) -> int | None:
    if menu.profile.grade_4_years is None:
        return None
    return min((payment.deadline or 0 for payment in payments), default=None)
