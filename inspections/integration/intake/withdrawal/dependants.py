"""What has been built on an import's poles and components, so that they must stay."""

from collections.abc import Collection

from inspections.decisions.assessments.models import Assessment
from inspections.field.fieldwork.models import Finding, Observation, Survey
from inspections.field.work.models import Item
from inspections.grid.register.models import Pole
from inspections.integration.intake.models import Batch

_IN_FORCE = (Observation.Status.ACCEPTED, Observation.Status.HELD)


class Dependants:
    def __init__(self, batch: Batch, poles: Collection[Pole]) -> None:
        ids = [pole.pk for pole in poles]
        since = batch.created_at
        lines = {pole.line_id for pole in poles}
        lines |= set(Pole.former_lines.through.objects.filter(pole__in=ids).values_list("line", flat=True))
        seen = Observation.objects.filter(pole__in=ids).order_by()
        later = seen.filter(status__in=_IN_FORCE, received_at__gte=since)
        self.graded = set(
            later.filter(grade__isnull=False).values_list("pole", "checkpoint", "survey__date__year")
        )
        self.observed_on = set(later.values_list("pole", "survey__line").distinct())
        self.observed = {pole for pole, _line in self.observed_on}
        findings = Finding.objects.filter(pole__in=ids, resolved_at=None)
        self.dangerous = set(findings.values_list("pole", flat=True))
        items = Item.objects.filter(component__pole__in=ids)
        self.on_orders = {pk for pair in items.values_list("component", "replacement") for pk in pair}
        live = items.exclude(order__state="cancelled")
        self.ordered = set(live.values_list("component__pole", flat=True))
        self.ordered_on = set(
            live.filter(order__created_at__gte=since).values_list("component__pole", "order__line")
        )
        decided = Assessment.objects.filter(line__in=lines, calculation__created_at__gte=since)
        frozen = decided.exclude(state=Assessment.State.DRAFT).values_list(
            "calculation__component_ids", flat=True
        )
        self.assessed = {pk for component_ids in frozen for pk in component_ids}
        assignments = Survey.objects.filter(line__in=lines, imported=False)
        self.assigned = set(
            assignments.filter(state=Survey.State.OPEN, line__gt=batch.last_line).values_list(
                "line", flat=True
            )
        )
        # A tablet may hold grades for any pole of these lines, and must find the pole when it sends them.
        self.on_tablets = set(assignments.values_list("line", flat=True))
        self.on_record = {
            *seen.values_list("pole", flat=True).distinct(),
            *items.values_list("component__pole", flat=True),
        }

    def of_new_pole(self, pole: Pole, component_ids: Collection[int]) -> str:
        """The reason to leave it, or ""."""
        reasons = {
            "observed": pole.pk in self.observed,
            "has_finding": pole.pk in self.dangerous,
            "ordered": pole.pk in self.ordered,
            "assessed": not self.assessed.isdisjoint(component_ids),
            "assigned": pole.line_id in self.assigned,
        }
        return next((code for code, holds in reasons.items() if holds), "")

    def of_move(self, pole: Pole) -> str:
        """What was seen or ordered on its new line is about the pole that stands there."""
        place = pole.pk, pole.line_id
        return "observed" if place in self.observed_on else "ordered" if place in self.ordered_on else ""

    def of_new_component(self, pk: int, pole_id: int, kind: str, year: int) -> str:
        if any((pole_id, kind, later) in self.graded for later in range(year, 2101)):
            return "observed"
        return "ordered" if pk in self.on_orders else "assessed" if pk in self.assessed else ""
