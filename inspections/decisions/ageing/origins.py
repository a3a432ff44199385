"""Where the learned figures in a version of the parameters come from, and which imports they rest on."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, Literal, NamedTuple

from django.utils.translation import gettext as _

from inspections.core.base.tags import word
from inspections.decisions.ageing.models import Study
from inspections.decisions.faults import proposals, withdrawn_imports
from inspections.decisions.faults.models import Analysis
from inspections.decisions.faults.withdrawn_imports import Import
from inspections.grid.register.models import Parameters

Part = Literal["ageing", "failure_factor"]
# For each part: the key that a source has if its study supplied the part, and what it is learned from.
_PARTS: dict[Part, tuple[str, frozenset[str]]] = {
    "ageing": ("grades", withdrawn_imports.FOR_AGEING),
    "failure_factor": ("log_to", withdrawn_imports.FOR_WEAR_OUTS),
}


class Origin(NamedTuple):
    """The study that one kind's ageing or failure factor comes from."""

    source: Mapping[str, Any]  # as ``learned.Source``
    adopted_in: int
    read_at: datetime.datetime


class Dependence(NamedTuple):
    """Figures in force that one version adopted, and some imports that they were learned from."""

    figures: str
    adopted_in: int
    imports: list[Import]


def of_studies(version: Parameters) -> dict[tuple[Part, str], Origin]:
    """By part and kind. A part stays its study's until it is changed, also where the other part is."""
    adoptions: dict[tuple[Part, str], tuple[Mapping[str, Any], Parameters]] = {}
    adopted = set[tuple[int, str]]()
    for earlier in _with_sources().filter(version__lte=version.version).order_by("version"):
        for kind, source in earlier.data["learned"].items():
            if (source["study"], kind) in adopted:
                continue
            adopted.add((source["study"], kind))
            for part, (key, _kinds) in _PARTS.items():
                if source.get(key) and _figures(earlier, part, kind) == _figures(version, part, kind):
                    adoptions[part, kind] = source, earlier
    studies = Study.objects.in_bulk({source["study"] for source, _version in adoptions.values()})
    return {
        place: Origin(
            source,
            earlier.version,
            studies[source["study"]].read_at if source["study"] in studies else earlier.created_at,
        )
        for place, (source, earlier) in adoptions.items()
    }


def ever_adopted() -> set[int]:
    """The studies that any version has used. Going back may put any of them in force again."""
    sources = _with_sources().values_list("data__learned", flat=True)
    return {source["study"] for by_kind in sources for source in by_kind.values()}


def resting_on(version: Parameters, imports: Iterable[Import]) -> list[Dependence]:
    """The figures in this version that were learned from any of these imports."""
    imports = list(imports)
    if not imports:
        return []
    labels: dict[int, list[str]] = defaultdict(list)
    read: dict[int, list[Import]] = defaultdict(list)
    for label, adopted_in, read_at, kinds in (*_from_studies(version), *_from_analyses(version)):
        if among := [entry for entry in imports if entry.was_read(read_at, kinds)]:
            labels[adopted_in].append(label)
            read[adopted_in] += [entry for entry in among if entry not in read[adopted_in]]
    return [Dependence("; ".join(labels[number]), number, read[number]) for number in sorted(labels)]


_Learned = tuple[str, int, datetime.datetime, frozenset[str]]  # label, version, when read, kinds of import


def _from_studies(version: Parameters) -> Iterable[_Learned]:
    labels = {"ageing": _("ageing (%s)"), "failure_factor": _("failure factors (%s)")}
    kinds = defaultdict(list)
    for (part, kind), origin in sorted(of_studies(version).items()):
        kinds[part, origin.adopted_in, origin.read_at].append(word(kind))
    for (part, adopted_in, read_at), names in kinds.items():
        yield labels[part] % ", ".join(names), adopted_in, read_at, _PARTS[part][1]


def _from_analyses(version: Parameters) -> Iterable[_Learned]:
    """A proposal cannot be adopted after a withdrawal, so its adoption stands for when the log was read."""
    latest = Analysis.last_finished()
    states = proposals.listed(latest, version.data) if latest else {}
    for name, adoption in proposals.in_force(version).items():
        read_at = adoption.created_at
        if latest and states.get(name, {}).get("state") == "adopted":
            read_at = max(read_at, latest.read_at)  # The records of that day gave the same figures.
        yield _proposal_label(name), adoption.version, read_at, proposals.learned_from(name)


def _proposal_label(proposal_id: str) -> str:
    topic, *names = proposal_id.split(".", 2)
    if topic == "outage_time":
        return _("outage time of random faults") if names == ["random"] else _("outage time of wear-outs")
    label = _("outage share (%s)") if topic == "share" else _("lifetime (%s)")
    return label % ", ".join(map(word, names))


def _with_sources() -> Any:
    return Parameters.objects.filter(data__has_key="learned")


def _figures(version: Parameters, part: Part, kind: str) -> Any:
    return version.data.get("upkeep", {}).get(part, {}).get(kind)
