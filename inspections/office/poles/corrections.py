"""An engineer's correction of a standing component. A replacement is recorded on a work order instead."""

from django.db import transaction
from django.db.models import F, Max
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit, events
from inspections.core.base.errors import Refusal
from inspections.decisions.assessments.workflows import checked_text
from inspections.field.fieldwork.components import conditions
from inspections.field.fieldwork.models import Condition
from inspections.field.fieldwork.review import actions
from inspections.grid.register import parameters
from inspections.grid.register.locking import lock_lines
from inspections.grid.register.models import Component, Pole

EARLIEST_YEAR = 1880


def version(component: Component) -> int:
    """A number that grows with each change to the pole and each entry about the component."""
    pole = Pole.objects.get(pk=component.pole_id)
    return pole.version + pole.observations.filter(checkpoint=component.kind).count()


def materials(component: Component) -> list[str]:
    return [m for kind, known in parameters.company().models.items() if kind == component.kind for m in known]


@transaction.atomic
def correct(
    by: User,
    component: Component,
    installed_year: int | None = None,
    material: str | None = None,
    grade: int | None = None,
    remark: str = "",
    seen: int | None = None,
) -> None:
    """What is given is no longer assumed. ``seen`` is the ``version`` that the engineer looked at."""
    lock_lines([component.pole.line_id])
    component.refresh_from_db()
    if component.removed_on or component.pole.retired_on:
        raise Refusal("replaced", _("The component is no longer standing."), status=409)
    if seen not in (None, version(component)):
        message = _("Someone else changed this while you were working on it. Nothing was saved.")
        raise Refusal("changed_meanwhile", message, field="version", status=409)
    condition = Condition.objects.filter(component=component).select_related("survey").first()
    before = _facts(component)
    if installed_year is not None:
        if installed_year != component.installed_year:
            _check_year(component, installed_year, condition)
        component.installed_year, component.year_assumed = installed_year, False
    if material:
        if material not in materials(component):
            message = _("There is no lifetime model for the material %s.") % material
            raise Refusal("unknown_material", message, field="material")
        component.material, component.material_assumed = material, False
    if _facts(component) != before:
        audit.save(by, component, "corrected")
        Pole.objects.filter(pk=component.pole_id).update(version=F("version") + 1)
        conditions.settle([component.pole_id])
        events.record("register.changed", component.pole.line_id, poles=[component.pole_id])
    if grade and (condition is None or grade != condition.grade):
        if not (remark := checked_text(remark, "remark")):
            raise Refusal("reason_required", _("Say why the grade is wrong."), field="remark")
        actions.regrade(by, component, grade, remark)


def _facts(component: Component) -> tuple[object, ...]:
    return component.installed_year, component.year_assumed, component.material, component.material_assumed


def _check_year(component: Component, year: int, condition: Condition | None) -> None:
    """A year after its grade would take that grade off it, a grade 5 too."""
    if component.put_up_on:
        raise Refusal("invalid", _("Its year comes from the work that was recorded."), field="installed_year")
    before = component.pole.components.filter(kind=component.kind).aggregate(day=Max("removed_on"))["day"]
    first = min(before.year, component.installed_year) if before else EARLIEST_YEAR
    last = (condition.survey.date if condition else timezone.localdate()).year
    if not first <= year <= last:
        message = _(
            "It must be from %(first)d to %(last)d: after what stood there before, and not after its grade."
        )
        raise Refusal("invalid", message % {"first": first, "last": last}, field="installed_year")
