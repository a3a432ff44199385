"""Adding poles to the register."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from django.db import transaction

from inspections.core.base import events
from inspections.grid.register import courses, parameters
from inspections.grid.register.locking import lock_lines
from inspections.grid.register.models import Component, Pole
from reliability.defaults import KINDS


class NewPole(NamedTuple):
    """An unsaved pole, with what is known of its components by kind."""

    pole: Pole
    years: Mapping[str, int]
    materials: Mapping[str, str]


@transaction.atomic
def add_poles(new: Sequence[NewPole]) -> None:
    """Save the poles, each with a component of every kind.

    A missing year is the line's or else the company's, a missing material the company's, and both are
    marked as assumed.
    """
    company = parameters.company()
    line_ids = {entry.pole.line_id for entry in new}
    assumed = {str(kind): material for kind, material in company.assumed_materials.items()}
    lock_lines(line_ids)
    Pole.objects.bulk_create(entry.pole for entry in new)
    Component.objects.bulk_create(
        Component(
            pole_id=pole.pk,
            kind=kind,
            material=materials.get(kind, assumed.get(kind, "")),
            material_assumed=kind in assumed and kind not in materials,
            installed_year=years.get(kind) or pole.line.year_built or company.assumed_year,
            year_assumed=kind not in years,
        )
        for pole, years, materials in new
        for kind in KINDS
    )
    courses.refresh(line_ids)
    events.record_many("register.changed", ((line_id, {}) for line_id in line_ids))
