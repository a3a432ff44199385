"""What a feeder's diagram and its map show: each part with its colour and its words."""

import json
from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import urlencode

from django.utils.translation import gettext as _

from inspections.core.base.tags import number
from inspections.decisions.supply import diagram, ranking
from inspections.decisions.supply.blackouts import Blackout
from inspections.decisions.supply.layouts import sections_of
from inspections.decisions.supply.models import FeederResult, SectionResult
from inspections.grid.feeders.models import Switch
from reliability.supply import grid as engine
from reliability.supply.indices import Supply


def measure_of(feeder: FeederResult) -> str:
    """What its sections are ranked and coloured by."""
    return "customer_hours" if feeder.customers else "cens"


def of_diagram(
    feeder: FeederResult, supply: Supply, sections: Sequence[SectionResult], blackout: Blackout | None
) -> dict[str, Any]:
    drawn = diagram.lay_out(supply.topology)
    styles = _styles(feeder, sections)
    dark = {substation.nis_id: substation for substation in blackout.substations} if blackout else {}
    names, switch_names = dict(feeder.loads.values_list("nis_id", "name")), feeder.layout.parts["switches"]

    def substation(load: engine.Load) -> dict[str, str]:
        words = _("%(name)s. Customers: %(customers)s") % {
            "name": names.get(load.id) or load.id,
            "customers": number(load.customers),
        }
        if out := dark.get(load.id):
            state = "waiting" if out.waits_for_repair else "switched"
            return {"label": f"{words}. {duration(out.hours)}", "state": state}
        return {"label": words, "state": ""}

    return {
        "box": f"0 0 {drawn.width} {drawn.height}",
        "width": str(drawn.width),
        "sections": [
            styles.get(stroke.nis_id, {})
            | {
                "path": f"M{stroke.start} {stroke.top}V{stroke.y}H{stroke.end}",
                "along": f"M{stroke.start} {stroke.y}H{stroke.end}",
                "chosen": blackout and blackout.section.nis_id == stroke.nis_id,
            }
            for stroke in drawn.strokes
        ],
        "switches": [
            {"switch": switch, "at": f"{x} {y}", "label": _about(switch, switch_names.get(switch.id))}
            for switch, x, y in drawn.switches
        ],
        "substations": [substation(load) | {"at": f"{x} {y}"} for load, x, y in drawn.loads],
        "station_at": f"{diagram.MARGIN} {diagram.MARGIN}",
    }


def features(feeder: FeederResult) -> list[str]:
    """GeoJSON for the ``map_view`` tag."""
    styles = _styles(feeder, list(feeder.sections.defer("effect")))
    shapes = [
        (
            {"type": "LineString", "coordinates": facts.course},
            styles.get(nis_id, {"label": facts.name or nis_id}),
        )
        for nis_id, facts in sections_of(feeder.layout).items()
        if len(facts.course) > 1
    ]
    shapes += [
        (
            {"type": "Point", "coordinates": position},
            {"label": name or nis_id, "radius": 3, "colour": "paper"},
        )
        for nis_id, (name, position) in feeder.layout.parts["substations"].items()
        if position
    ]
    return [
        json.dumps({"type": "Feature", "geometry": shape, "properties": style}) for shape, style in shapes
    ]


def duration(hours: float) -> str:
    minutes = round(60 * hours)
    if minutes < 60:
        return _("%d min") % minutes
    whole = {"hours": minutes // 60, "minutes": minutes % 60}
    return (_("%(hours)d h %(minutes)d min") if minutes % 60 else _("%(hours)d h")) % whole


def _styles(feeder: FeederResult, sections: Sequence[SectionResult]) -> Mapping[str, dict[str, Any]]:
    measure = measure_of(feeder)
    grades = ranking.grades_by_share({section.nis_id: getattr(section, measure) for section in sections})
    heading = str(ranking.ORDERS[measure])
    return {
        section.nis_id: {
            "label": f"{section}. {heading}: {number(getattr(section, measure))}",
            "grade": grades[section.nis_id],
            "url": f"{feeder.get_absolute_url()}?{urlencode({'section': section.nis_id})}#blackout",
        }
        for section in sections
    }


def _about(switch: engine.Switch, name: str | None) -> str:
    traits = [_("remote-controlled")] * switch.remote + [_("normally open")] * switch.open
    return f"{name or switch.id}: {', '.join([str(Switch.Kind(switch.type).label), *traits])}"
