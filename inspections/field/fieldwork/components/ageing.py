"""How a line's components age under the managed method, at the pace that the line's grades give."""

import dataclasses
import datetime
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from django.db.models import Q

from inspections.field.fieldwork.components import standing
from inspections.field.fieldwork.components.standing import StandingComponent
from inspections.grid.register import learned
from inspections.grid.register.models import Component
from inspections.grid.register.parameters import Company
from reliability import case as engine
from reliability.defaults import MAX_COMPONENTS, MODELLED_KINDS
from reliability.managed import places
from reliability.managed.pace import paces


class Background(NamedTuple):
    """What bears on a line's ageing beside the components that stand."""

    removed: tuple[engine.Removed, ...] = ()
    replaced: frozenset[tuple[int, str]] = frozenset()  # poles and kinds whose first component is gone
    effects: Mapping[str, float] = {}  # of the line's site on ln z, by kind

    def replacement(self, row: StandingComponent) -> bool:
        return (row.pole_id, row.kind) in self.replaced


def backgrounds(line_ids: Collection[int], company: Company) -> dict[int, Background]:
    """Work must not change the forecast that justified it, so the last grades of what is gone still count.

    Only a place's first component had the line's pace.
    """
    removed_components: Any = (
        Component.objects.filter(Q(removed_on__isnull=False) | Q(pole__retired_on__isnull=False))
        .filter(pole__line__in=line_ids, kind__in=MODELLED_KINDS)
        .values_list(
            "pole__line", "pole", "kind", "removed_on", "material", "installed_year",
            "condition__grade", "condition__survey__date",
        )
    )  # fmt: skip
    replaced: dict[int, set[tuple[int, str]]] = defaultdict(set)
    grades: dict[int, Counter[tuple[Any, str, float, int]]] = defaultdict(Counter)
    for line, pole, kind, _, material, year, grade, date in sorted(
        removed_components, key=lambda r: r[3] or datetime.date.max
    ):
        if grade and (pole, kind) not in replaced[line]:
            grades[line][kind, material, float(max(date.year - year, 0)), grade] += 1
        replaced[line].add((pole, kind))
    effects = learned.line_effects(line_ids, company.site_effects)
    return {
        line: Background(
            tuple(engine.Removed(*key, min(n, MAX_COMPONENTS)) for key, n in sorted(grades[line].items())),
            frozenset(replaced[line]),
            effects[line],
        )
        for line in line_ids
    }


def upkeep(company: Company, background: Background) -> engine.Upkeep:
    """The company's upkeep, with the line's site folded into the ageing, to hold for replacements too."""
    ageing = {
        kind: {
            material: learned.at_site(company.ageing(kind, material), background.effects.get(kind, 0))
            for material in company.models[kind]
        }
        for kind in MODELLED_KINDS
    }
    prices = {kind: company.unit_costs.replace[kind] for kind in MODELLED_KINDS}
    company_upkeep = engine.Upkeep(**vars(company.upkeep))
    return dataclasses.replace(
        company_upkeep, prices=prices, ageing=ageing, removed=background.removed, refit_strays=True
    )


def placed(
    rows: Sequence[StandingComponent], company: Company, background: Background, year: int
) -> dict[int, places.Place]:
    """Each component's place in the ageing model, for all of one line's ``rows`` but the foundations."""
    ids_by_state = defaultdict(list)
    for row in rows:
        ids_by_state[row.kind, row.material, *row.ages(year), row.grade, background.replacement(row)].append(
            row.id
        )
    entries = [
        engine.Component(kind, material, age, grade, len(ids), ago, replacement=replacement)
        for (kind, material, age, ago, grade, replacement), ids in ids_by_state.items()
    ]
    line_upkeep = upkeep(company, background)
    pace = {kind: posterior.z for kind, posterior in paces(entries, line_upkeep).items()}
    entry_places = (places.place_of(entry, line_upkeep, pace) for entry in entries)
    return {
        pk: place
        for place, ids in zip(entry_places, ids_by_state.values(), strict=True)
        if place
        for pk in ids
    }


def on_lines(line_ids: Collection[int], company: Company, year: int) -> dict[int, places.Place]:
    """The place in the ageing model of every standing component of these lines, by its ID."""
    backgrounds_by_line = backgrounds(line_ids, company)
    lines = standing.by_line(line_ids).items()
    return {
        pk: p
        for line, rows in lines
        for pk, p in placed(rows, company, backgrounds_by_line[line], year).items()
    }


def prospects(places_by_component: Mapping[int, places.Place]) -> dict[int, places.Prospect]:
    by_place = places.prospects(list(places_by_component.values()))
    return {pk: by_place[place] for pk, place in places_by_component.items()}
