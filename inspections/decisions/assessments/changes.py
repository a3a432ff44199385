"""What has changed between a calculated case and today's, as far as it bears on the result."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from inspections.core.base.forms import NumberField, PercentField
from inspections.core.base.tags import number, word
from inspections.decisions.assessments import labels
from inspections.grid.register.parameters import merged

Resolved = Mapping[str, Any]
_NAMED_AT_MOST = 5


def between(old: Resolved, old_ids: Sequence[int], new: Resolved, new_ids: Sequence[int]) -> list[str]:
    """One sentence for each difference. With none, the two cases give the same result."""
    old, new = _without_newer_keys(old, old), _without_newer_keys(new, old)
    sentences = list(_components(old["components"], old_ids, new["components"], new_ids))
    # Judged by what the calculated case uses: what makes today's use more is a change of its own.
    before, after = _used(old, old), _used(new, old)
    if old["run"]["method"] != new["run"]["method"]:
        return [_from_to(_("Method"), *(str(labels.METHODS[case["run"]["method"]]) for case in (old, new)))]
    for key in after | before:  # in the order of today's case, since PostgreSQL stores keys in its own
        if before.get(key) == after.get(key) or key == "components":
            continue
        if key in ("economy", "operation"):
            sentences += _figures(before[key], after[key])
        elif key == "upkeep":
            changed = (part for part, value in before[key].items() if value != after.get(key, {}).get(part))
            sentences += [_("Changed: %s.") % labels.UPKEEP[part] for part in changed]
        elif key == "alternatives":
            sentences += _alternatives(before[key], after[key])
        else:
            sentences.append(_("Changed: %s.") % labels.PARTS.get(key, key))
    return sentences


def _without_newer_keys(case: Resolved, old: Resolved) -> Resolved:
    """What an earlier release did not write in a case is like a new engine: it puts nothing out of date."""
    if "standard" in old or "refit_strays" in old.get("upkeep", {}):
        return case
    patch = {
        "components": [merged(component, {"exposure_unknown": None}) for component in case["components"]],
        "uncertainty": case.get("uncertainty") if "uncertainty" in old else None,
    }
    return merged(case, patch)


def _used(case: Resolved, user: Resolved) -> dict[str, Any]:
    """``case`` without the engine's version, and without the settings that ``user`` has no use for."""
    components = user["components"]
    kinds = {c["kind"] for c in components} - {"foundation"}
    materials = {(c["kind"], c.get("material")) for c in components if c["kind"] in kinds}
    materials |= {(kind, user["new_materials"][kind]) for kind in kinds}
    exposed = [c for c in components if c["exposed"]]
    # An exposed component with no grade is given one by all five bands. With an upkeep, any can reach any.
    guessed = any("grade" not in c for c in exposed) or "upkeep" in user
    grades = {c.get("grade") for c in components if c["kind"] in kinds}
    operations = [user["operation"], *(s["operation"] for a in user["alternatives"] for s in a["steps"])]

    def ever(key: str) -> bool:
        return any(operation.get(key) for operation in operations)

    unused = {
        "engine": True,
        "random_shape": not ever("random_faults_per_km_year"),
        "random_scale_minutes": not ever("random_faults_per_km_year"),
        "patrol_per_km": not ever("patrol_interval"),
        "survey_per_km": not ever("survey_interval"),
        "exposed_failure_value": not exposed,
        "disproportion_factor": not exposed or "exposed_failure_value" not in user["risk"],
    }
    return {
        **case,
        **{
            part: {key: value for key, value in case[part].items() if not unused.get(key)}
            for part in ("run", "outage", "economy", "risk")
        },
        "models": {(kind, name): case["models"][kind].get(name) for kind, name in materials},
        "new_materials": {kind: case["new_materials"].get(kind) for kind in kinds},
        "bands": [band for grade, band in enumerate(case["bands"], 1) if guessed or grade in grades],
    }


def _components(
    old: Sequence[Resolved], old_ids: Sequence[int], new: Sequence[Resolved], new_ids: Sequence[int]
) -> Iterator[str]:
    before, after = dict(zip(old_ids, old, strict=True)), dict(zip(new_ids, new, strict=True))
    pairs = [(before[pk], now) for pk, now in after.items() if pk in before and before[pk] != now]
    regraded = [(was, now) for was, now in pairs if was.get("grade") != now.get("grade")]
    for was, now in regraded[:_NAMED_AT_MOST]:
        yield _("%(kind)s %(pole)s: the grade went from %(old)s to %(new)s.") % {
            "kind": capfirst(word(now["kind"])),
            "pole": now["label"],
            "old": was.get("grade", "–"),
            "new": now.get("grade", "–"),
        }
    if (n := len(regraded) - _NAMED_AT_MOST) > 0:
        yield ngettext("%d more grade has changed.", "%d more grades have changed.", n) % n
    if n := len(pairs) - len(regraded):
        yield _("Components with another age, material, survey year, deadline, exposure or pole ID: %d.") % n
    if before.keys() != after.keys():
        counts = {"gone": len(before.keys() - after.keys()), "new": len(after.keys() - before.keys())}
        yield _("Components removed: %(gone)d. Components added: %(new)d.") % counts


def _figures(before: Resolved, after: Resolved) -> Iterator[str]:
    for key, value in before.items():
        if value != after.get(key, value):
            show = (PercentField if key in labels.PERCENTAGES else NumberField)().prepare_value
            yield _from_to((labels.ECONOMY | labels.OPERATION).get(key, key), show(value), show(after[key]))


def _alternatives(before: Sequence[Resolved], after: Sequence[Resolved]) -> Iterator[str]:
    if [a["id"] for a in before] != [a["id"] for a in after]:
        yield _("Alternatives have been added, removed or moved.")
        return
    for was, now in zip(before, after, strict=True):
        old, new = (number(sum(step["investment"] for step in a["steps"])) for a in (was, now))
        if old != new:
            yield _from_to(_("Investment in %s") % now["id"], old, new)
        elif was != now:
            yield _("Changed: %s.") % f"{now['id']} {now['name']}".strip()


def _from_to(what: object, old: str, new: str) -> str:
    return _("%(what)s: from %(old)s to %(new)s.") % {"what": what, "old": old, "new": new}
