"""Putting into the register what an inspector has reported about it."""

from django.db.models import Max
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit, events
from inspections.core.base.errors import Refusal
from inspections.field.fieldwork.components import conditions
from inspections.field.fieldwork.models import Observation
from inspections.field.fieldwork.review import distances
from inspections.grid.register import geometry, parameters
from inspections.grid.register.models import Pole
from inspections.grid.register.poles import NewPole, add_poles


def apply(by: User, report: Observation, nis_id: str) -> None:
    """The caller has locked the line. An unlisted pole needs the ``nis_id`` that it is to have."""
    if report.type == Observation.Type.UNLISTED_POLE:
        _add_pole(by, report, nis_id)
        return
    pole = report.pole
    if report.type != Observation.Type.REGISTER_REPORT or pole is None:
        raise Refusal("nothing_to_apply", _("This report holds nothing to put in the register."))
    if report.details["field"] == "position":
        pole.latitude, pole.longitude = (report.details["position"][key] for key in ("latitude", "longitude"))
        audit.save(by, pole)
        distances.measure_again([pole.pk])
    else:
        _correct_component(by, report, pole)
    events.record("register.changed", pole.line_id)


def _correct_component(by: User, report: Observation, pole: Pole) -> None:
    of_kind = pole.components.filter(kind=report.checkpoint)
    value = report.details["value"]
    if of_kind.filter(removed_on__gte=report.survey.date).exists():
        raise Refusal("replaced", _("The component has been replaced since the survey."), status=409)
    component = of_kind.get(removed_on=None)
    if report.details["field"] == "year":
        if value > report.survey.date.year:
            raise Refusal("invalid", _("The reported year is later than the survey."))
        component.installed_year, component.year_assumed = value, False
    elif any(
        kind == component.kind and value in materials
        for kind, materials in parameters.company().models.items()
    ):
        component.material, component.material_assumed = value, False
    else:
        raise Refusal("unknown_material", _("There is no lifetime model for the material %s.") % value)
    audit.save(by, component)
    conditions.settle([pole.pk])


def _add_pole(by: User, report: Observation, nis_id: str) -> None:
    if not nis_id:
        raise Refusal("required", _("Give the pole its NIS ID."), field="nis_id")
    if Pole.objects.filter(nis_id=nis_id).exists():
        raise Refusal("exists", _("Another pole has this NIS ID."), field="nis_id", status=409)
    line = report.survey.line
    pole = Pole(
        line=line, nis_id=nis_id, sequence=line.poles.aggregate(last=Max("sequence", default=0))["last"]
    )
    if position := report.details.get("position"):
        site = pole.latitude, pole.longitude = position["latitude"], position["longitude"]
        pole.sequence = _sequence_before(site, line.pk, pole.sequence)
    add_poles([NewPole(pole, {}, {})])
    audit.record(by, "created", pole, None, {"nis_id": nis_id, "line": line.pk, "position": position})


def _sequence_before(new_site: tuple[float, float], line_id: int, last: int) -> int:
    """The number that puts a new pole where it lengthens the line least. Of equal numbers it comes last."""
    placed = Pole.objects.filter(line=line_id, retired_on=None).values_list(
        "sequence", "latitude", "longitude"
    )
    sites = [(number, (lat, lon)) for number, lat, lon in placed if lat is not None and lon is not None]
    if not sites:
        return last
    away = [geometry.distance_km(new_site, site) for _number, site in sites]
    detours = [(away[0], sites[0][0] - 1), (away[-1], last)] + [
        (away[i] + away[i + 1] - geometry.distance_km(sites[i][1], sites[i + 1][1]), sites[i][0])
        for i in range(len(sites) - 1)
    ]
    return min(detours)[1]
