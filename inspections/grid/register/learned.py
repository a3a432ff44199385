"""What the company's parameters keep of a study of its grades: the factors' effects, and the source.

Both are in the parameters so that a calculation, which names its version, keeps them for good.
"""

import hashlib
import json
import math
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from django.db.models import Count

from inspections.grid.register.factors import MUNICIPALITY
from inspections.grid.register.models import Line, Pole
from reliability.case import Ageing, Amount, Chance, Name
from reliability.defaults import MAX_SCALE, MODELLED_KINDS, ModelledKind
from reliability.methods import method_named
from reliability.schema import Between

# On ln z, by kind, factor and value.
SiteEffects = dict[ModelledKind, dict[Name, dict[Name, Annotated[float, Between(-10, 10)]]]]
Whole = Annotated[int, Between(0, 1e12)]
WIDEST_RANGE = 10
Range = Annotated[float, Between(1, WIDEST_RANGE)]


@dataclass(frozen=True)
class Backtest:
    """How the fit did on each line's latest survey, which it had not seen."""

    units: Whole
    rps: Chance
    rps_unchanged: Chance
    predicted: Amount  # new grades 4 and 5
    observed: Whole


@dataclass(frozen=True)
class Source:
    """What one kind's figures were learned from."""

    study: Whole
    figures: Name  # their ``digest``
    grades: Whole = 0
    lines: Whole = 0
    first_year: Whole | None = None
    last_year: Whole | None = None
    thin: bool = False
    backtest: Backtest | None = None
    outages: Whole | None = None  # that the failure factor rests on
    few_outages: bool = False
    log_from: Whole | None = None
    log_to: Whole | None = None
    # In the log's last years, by a fit that had not seen them.
    outages_predicted: Amount | None = None
    outages_logged: Whole | None = None
    # The 90 % bounds are from 1/r to r times the rates of ageing, and the failure factor.
    ageing_range: Range | None = None
    failure_factor_range: Range | None = None


def digest(data: Mapping[str, Any], kind: str) -> str:
    """A hash of a kind's learned figures in the parameters, to tell whether they were changed by hand."""
    upkeep = data.get("upkeep") or {}
    parts = (upkeep.get("ageing"), upkeep.get("failure_factor"), data.get("site_effects"))
    figures = json.loads(json.dumps([(part or {}).get(kind) or None for part in parts]), parse_int=float)
    return hashlib.sha256(json.dumps(figures, sort_keys=True).encode()).hexdigest()[:16]


def in_force(data: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """By kind: the ``Source`` of the figures that the parameters' data still hold as they were learned."""
    sources = data.get("learned", {})
    return {kind: source for kind, source in sources.items() if source["figures"] == digest(data, kind)}


def ranges(data: Mapping[str, Any], unlearned: float = 2) -> dict[str, float]:
    """The range r of ``ageing`` and of ``failure_factor``, where any kind's is in force as it was learned.

    It is the widest of the kinds', and a kind with no bounds of its own has ``unlearned``.
    """
    sources = in_force(data)
    widest = {}
    for figure in ("ageing", "failure_factor"):
        by_kind = [sources.get(kind, {}).get(f"{figure}_range") for kind in MODELLED_KINDS]
        if any(by_kind):
            widest[figure] = max(r or unlearned for r in by_kind)
    return widest


def behind(case: Mapping[str, Any], data: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The sources of a stored case that was made with these parameters.

    Each has the ``pace`` that the line's factors give, and whether its figures were ``edited`` afterwards.
    """
    sources = {}
    case_upkeep = case.get("upkeep", {})
    uses_them = method_named(case["run"]["method"]).looked_after
    for kind, source in data.get("learned", {}).items() if uses_them else ():
        fitted = data["upkeep"]["ageing"].get(kind, {})
        paces = [
            (scale / local) ** used["shape"] if used["shape"] == fitted[name]["shape"] else math.inf
            for name, used in case_upkeep["ageing"][kind].items()
            if name in fitted
            for scale, local in zip(fitted[name]["scales"], used["scales"], strict=True)
            if 1 < local < MAX_SCALE
        ] or [1]
        same_factor = case_upkeep["failure_factor"][kind] == data["upkeep"]["failure_factor"][kind]
        unchanged = same_factor and kind in in_force(data)
        edited = not (unchanged and max(paces) < 1.01 * min(paces))
        sources[kind] = source | {"pace": 1 if edited else paces[0], "edited": edited}
    return sources


def sites(line_ids: Collection[int]) -> dict[int, list[tuple[dict[str, str], int]]]:
    """By line: each set of factors that its standing poles have, with their number."""
    factors_by_line = of_lines(line_ids)
    poles = Pole.objects.filter(line__in=line_ids, retired_on=None).order_by()
    sites_by_line = defaultdict(list)
    for line, factors, count in poles.values_list("line", "factors").annotate(Count("id")):
        sites_by_line[line].append((factors_by_line[line] | factors, count))
    return sites_by_line


def of_lines(line_ids: Collection[int]) -> dict[int, dict[str, str]]:
    rows = Line.objects.filter(pk__in=line_ids).order_by().values_list("pk", "municipality", "factors")
    return {pk: factors | ({MUNICIPALITY: place.lower()} if place else {}) for pk, place, factors in rows}


def line_effects(line_ids: Collection[int], effects: SiteEffects | None) -> dict[int, dict[str, float]]:
    """By line and kind: the effect on ln z, as a mean over its poles. No query while none is adopted."""
    effects_by_line: dict[int, dict[str, float]] = defaultdict(dict)
    if effects:
        for line, groups in sites(line_ids).items():
            effects_by_line[line] = {kind: mean_effect(groups, effects[kind]) for kind in effects}
    return effects_by_line


def mean_effect(
    groups: list[tuple[dict[str, str], int]], effects: Mapping[str, Mapping[str, float]]
) -> float:
    """The mean effect on ln z over a line's poles. A value that the study did not see counts as 0."""
    counts: Counter[tuple[str, str]] = Counter()
    for factors, count in groups:
        counts.update(dict.fromkeys(factors.items(), count))
    total = math.fsum(count * effects.get(name, {}).get(value, 0) for (name, value), count in counts.items())
    return round(total / max(sum(count for _, count in groups), 1), 4)


def at_site(ageing: Ageing, effect: float) -> Ageing:
    """The ageing with an effect on ln z folded into its scales."""
    factor = math.exp(-effect / ageing.shape)
    scales = tuple(min(round(scale * factor, 4), MAX_SCALE) for scale in ageing.scales)
    return Ageing(ageing.shape, scales) if effect else ageing
