"""Poles and lines, with their grades, their outlook and the signed decision."""

import datetime
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from django.db.models import Max, Min, Q, QuerySet
from django.utils import timezone

from inspections.core.accounts.models import User
from inspections.decisions.reports.models import Report
from inspections.field.fieldwork.components import ageing, standing
from inspections.field.fieldwork.components.standing import StandingComponent
from inspections.field.fieldwork.findings import bans
from inspections.field.work.models import Item
from inspections.grid.register import courses, factors, parameters
from inspections.grid.register.models import Component, Line, Pole
from inspections.grid.register.permissions import sees
from inspections.integration.files.datasets.features import Collection, Feature, point
from inspections.integration.intake.lines import FIGURES, TEXTS
from inspections.integration.intake.poles.fields import MATERIALS, YEARS
from reliability.defaults import KINDS

_OUTLOOK = {
    "worst_grade": int,
    "graded_on": datetime.date,
    "failure_probability_5y": float,  # that at least one component wears out
    "remaining_life": float,  # the shortest mean, in years
}
_AGEING = {
    "years_to_grade_5": float,  # the shortest mean
    "grade_5_within_5_years": float,  # the chance, for at least one component
}
_DECISION = {"decision": str, "decision_name": str, "decided_on": datetime.date, "report": int}
_MATERIALS = {kind: MATERIALS[kind] for kind in ("pole", "crossarm", "insulator", "conductor")}
_OTHER_YEARS = {kind: name for kind, name in YEARS.items() if kind != "pole"}


class _Part(NamedTuple):
    id: int
    line: int
    pole: int
    kind: str
    material: str
    material_assumed: bool
    year: int
    year_assumed: bool
    grade: int | None
    graded_on: datetime.date | None


class _Outlook:
    """Most components share their age and grade with many others, so each life is worked out once."""

    def __init__(self, line_ids: set[int], wanted: Iterable[_Part]) -> None:
        self.company = parameters.company()
        self.year = timezone.localdate().year
        placed = ageing.on_lines(line_ids, self.company, self.year)
        self.ahead = ageing.prospects({part.id: placed[part.id] for part in wanted if part.id in placed})
        self.known: dict[tuple[Any, ...], tuple[float, float]] = {}

    def of(self, parts: list[_Part]) -> dict[str, Any]:
        lives = [self._life(part) for part in parts if part.kind != "foundation"]
        ahead = [self.ahead[part.id] for part in parts if part.id in self.ahead]
        return {
            "worst_grade": max((part.grade for part in parts if part.grade), default=None),
            "graded_on": max((part.graded_on for part in parts if part.graded_on), default=None),
            "failure_probability_5y": round(1 - math.prod(1 - p for p, _ in lives), 6) if lives else None,
            "remaining_life": round(min(mean for _, mean in lives), 1) if lives else None,
            "years_to_grade_5": round(min(years for years, _ in ahead), 1) if ahead else None,
            "grade_5_within_5_years": round(1 - math.prod(1 - p for _, p in ahead), 6) if ahead else None,
        }

    def _life(self, part: _Part) -> tuple[float, float]:
        key = (part.kind, part.material, part.year, part.grade, part.graded_on and part.graded_on.year)
        if key not in self.known:
            facts = dict.fromkeys(StandingComponent._fields) | part._asdict() | {"installed_year": part.year}
            life = StandingComponent._make(facts[name] for name in StandingComponent._fields).life(
                self.company, self.year
            )
            self.known[key] = (life.failure_probability(5), life.mean()) if life else (0, math.inf)
        return self.known[key]


def _parts(which: Q) -> Iterator[_Part]:
    rows = standing.graded(Component.objects.filter(which, removed_on=None)).values_list(
        "id", "pole__line", "pole", "kind", "material", "material_assumed", "installed_year", "year_assumed",
        "grade", "graded_on",
    )  # fmt: skip
    return map(_Part._make, rows)


def decisions(line_ids: Iterable[int]) -> dict[int, dict[str, Any]]:
    """Each line's latest signed decision; every value is None for a line that has none."""
    signed = Report.objects.filter(state=Report.State.SIGNED, assessment__line__in=set(line_ids)).order_by()
    latest = Report.objects.filter(
        pk__in=signed.values("assessment__line").annotate(last=Max("pk")).values("last")
    )
    decisions_by_line: dict[int, dict[str, Any]] = defaultdict(lambda: dict.fromkeys(_DECISION))
    for pk, line, chosen, signed_at, alternatives in latest.values_list(
        "pk", "assessment__line", "alternative", "signed_at", "calculation__case__alternatives"
    ):
        name = next((each.get("name") for each in alternatives if each["id"] == chosen), None)
        values = (chosen, name or None, timezone.localdate(signed_at), pk)
        decisions_by_line[line] = dict(zip(_DECISION, values, strict=True))
    return decisions_by_line


def _poles(ids: list[int]) -> Iterator[Feature]:
    columns = ("sequence", "latitude", "longitude", "exposed")
    poles: list[Any] = list(
        Pole.objects.filter(pk__in=ids).values("pk", "nis_id", "line", "line__nis_id", "retired_on", *columns)
    )
    parts: dict[int, dict[str, _Part]] = defaultdict(dict)
    for part in _parts(Q(pole__in=ids)):
        parts[part.pole][part.kind] = part
    ordered = Item.objects.filter(component__pole__in=ids, state=Item.State.ORDERED)
    due = dict(ordered.values_list("component__pole").annotate(Min("order__due_date")))
    banned = bans.among(ids)
    lines = {pole["line"] for pole in poles}
    outlook = _Outlook(lines, (part for pole_parts in parts.values() for part in pole_parts.values()))
    decided = decisions(lines)
    for pole in poles:
        pole_parts = parts[pole["pk"]]
        values = (
            {name: pole[name] for name in columns} | _years_and_materials(pole_parts) | decided[pole["line"]]
        )
        values |= {f"{kind}_grade": part.grade for kind, part in pole_parts.items()}
        values |= outlook.of([] if pole["retired_on"] else list(pole_parts.values()))
        values |= {"line": pole["line__nis_id"], "pole": pole["nis_id"], "retired": bool(pole["retired_on"])}
        values |= {"replace_by": due.get(pole["pk"]), "climbing_ban": pole["pk"] in banned}
        properties = {name: values.get(name) for name in POLES.types}
        yield Feature(pole["pk"], properties, point(pole["longitude"], pole["latitude"]))


def _years_and_materials(parts: dict[str, _Part]) -> dict[str, Any]:
    """A component has a year of its own only where it differs, so editing ``year_built`` has an effect."""
    pole = parts["pole"]
    facts: dict[str, tuple[Any, bool]] = {"year_built": (pole.year, pole.year_assumed)}
    for kind, name in _OTHER_YEARS.items():
        if (year := (parts[kind].year, parts[kind].year_assumed)) != facts["year_built"]:
            facts[name] = year
    facts |= {name: (parts[kind].material, parts[kind].material_assumed) for kind, name in _MATERIALS.items()}
    assumed = " ".join(name for name, (_, is_assumed) in facts.items() if is_assumed)
    return {name: value for name, (value, _) in facts.items()} | {"assumed": assumed or None}


def _lines(ids: list[int]) -> Iterator[Feature]:
    parts: dict[int, list[_Part]] = defaultdict(list)
    for part in _parts(Q(pole__line__in=ids, pole__retired_on=None)):
        parts[part.line].append(part)
    outlook = _Outlook(set(ids), (part for line_parts in parts.values() for part in line_parts))
    decided = decisions(ids)
    geometries = courses.geometries(ids)
    named = {"line": "nis_id", "department": "department__name", "parent": "parent__nis_id"}
    named |= {name: name for name in ("name", *TEXTS, *FIGURES, "next_survey")}
    lines: Any = Line.objects.filter(pk__in=ids).values("pk", "retired_on", "course__drawn", *named.values())
    for line in lines:
        line_parts = parts[line["pk"]]
        values = {name: None if line[field] == "" else line[field] for name, field in named.items()}
        values |= {"retired": bool(line["retired_on"]), "drawn": bool(line["course__drawn"])}
        values |= (
            {"poles": sum(part.kind == "pole" for part in line_parts)}
            | outlook.of(line_parts)
            | decided[line["pk"]]
        )
        counts = Counter(part.grade for part in line_parts)
        values |= {f"grade_{grade}": counts[grade] for grade in range(1, 6)}
        yield Feature(line["pk"], {name: values[name] for name in LINES.types}, geometries.get(line["pk"]))


def with_factors(collection: Collection, rows: QuerySet[Any]) -> Collection:
    """Lines or poles get a property for each factor that these rows have. Others stay as they are."""
    if collection.load not in (_poles, _lines) or not (names := factors.names(rows)):
        return collection

    def load(ids: list[Any]) -> Iterator[Feature]:
        factors_by_id = dict(rows.model.objects.filter(pk__in=ids).values_list("pk", "factors"))
        for feature in collection.load(ids):
            feature.properties.update(
                {factors.PREFIX + n: factors_by_id.get(feature.id, {}).get(n) for n in names}
            )
            yield feature

    return collection._replace(
        types={**collection.types, **{factors.PREFIX + n: str for n in names}}, load=load
    )


def _visible_poles(user: User | None) -> QuerySet[Pole]:
    poles = Pole.objects.filter(sees(user) if user else Q(), retired_on=None)
    return poles.order_by("line__nis_id", "sequence", "pk")


def _visible_lines(user: User | None) -> QuerySet[Line]:
    return Line.objects.filter(sees(user, "") if user else Q()).order_by("nis_id")


POLES = Collection(
    {"line": str, "pole": str, "sequence": int, "latitude": float, "longitude": float, "year_built": int}
    | dict.fromkeys(_MATERIALS.values(), str)
    | {"exposed": bool}
    | dict.fromkeys(_OTHER_YEARS.values(), int)
    | {"assumed": str, "retired": bool}
    | {f"{kind}_grade": int for kind in KINDS}
    | _OUTLOOK
    | _DECISION
    | {"replace_by": datetime.date, "climbing_ban": bool}
    | _AGEING,
    "Point",
    _visible_poles,
    _poles,
)
LINES = Collection(
    dict.fromkeys(("line", "name", "department", "parent", *TEXTS), str)
    | dict.fromkeys(FIGURES, float)
    | {"year_built": int, "retired": bool, "drawn": bool, "next_survey": datetime.date, "poles": int}
    | {f"grade_{grade}": int for grade in range(1, 6)}
    | _OUTLOOK
    | _DECISION
    | _AGEING,
    "MultiLineString",
    _visible_lines,
    _lines,
    chunk=250,
)
