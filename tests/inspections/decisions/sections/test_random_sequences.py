"""Random splits, merges, completions and cancellations, with two rules.

Undoing a mistake gives back the state before it, with everyone else's work. And no action removes or cancels
anything without naming it first.
"""

import random

import pytest
from django.db import transaction
from django.utils import timezone

from inspections.core.base.errors import Refusal
from inspections.decisions.sections import line_states, lineage, merging, splitting, unmerging
from inspections.field.fieldwork import surveys
from inspections.field.fieldwork.components import standing
from inspections.field.fieldwork.models import Finding
from inspections.field.work import completing, intentions, ordering, undoing
from inspections.field.work.models import Intention, Item, WorkOrder
from inspections.grid.register.models import Component, Line, Pole
from inspections.office.lines import editing
from reliability.defaults import KINDS
from tests.fixtures.fieldwork import make_survey, observation, push
from tests.fixtures.register import make_line


def lines():
    return list(Line.objects.filter(retired_on=None).order_by("pk"))


def state():
    """All that a user can see, but for versions and the log."""
    return {
        "lines": {line.pk: line_states.of(line) for line in lines()},
        "poles": list(
            Pole.objects.order_by("pk").values(
                "line", "nis_line", "sequence", "factors", "exposed", "retired_on"
            )
        ),
        "components": standing.by_line(line.pk for line in lines()),
        "findings": list(Finding.objects.values("pk", "line", "component", "resolution", "climbing_ban")),
        "orders": list(WorkOrder.objects.values("pk", "state", "closed_on")),
        "to do": set(Item.objects.to_do().values_list("order", "component")),
        "intentions": sorted(intentions.standing().values_list("line", "year", "investment")),
    }


def removable():
    """What an action must name before it takes it away: by its key, the name that users know it by."""
    things = {
        "line": Line.objects.filter(retired_on=None).values_list("pk", "name"),
        "component": Component.objects.standing().values_list("pk", "pole__nis_id"),
        "finding": Finding.objects.filter(resolved_at=None).values_list("pk", "pole__nis_id"),
        "order": [(order.pk, str(order)) for order in WorkOrder.objects.filter(state="open")],
    }
    return {(kind, pk): name for kind, rows in things.items() for pk, name in rows}


class Office:
    """Each action returns what it says first, the action itself, and its undo."""

    def __init__(self, by, chance):
        self.by = by
        self.chance = chance

    def pick(self, options):
        if not (options := list(options)):
            raise Refusal("nothing", "There is nothing to do that to.")
        return self.chance.choice(options)

    def split(self):
        line = self.pick(lines())
        first, last = (self.pick(line.poles.filter(retired_on=None)).pk for _ in "12")
        return (
            [],
            lambda: splitting.split(self.by, line, first, last),
            lambda section: merging.merge(self.by, section, lineage.origin(section)),
        )

    def merge(self, line=None, other=None):
        line = line or self.pick(lines())
        other = other or self.pick(merging.partners(line))
        return (
            merging.preview(self.by, line, other),
            lambda: merging.merge(self.by, line, other),
            lambda merged: unmerging.unmerge(self.by, merged.line, merged.other),
        )

    def merge_back(self):
        section = self.pick(filter(lineage.origin, lines()))
        return self.merge(section, lineage.origin(section))

    def unmerge(self):
        merged = self.pick(snapshot for line in lines() for snapshot in unmerging.undoable(line))
        return (
            unmerging.preview(self.by, merged.line, merged.other),
            lambda: unmerging.unmerge(self.by, merged.line, merged.other),
            None,
        )

    def complete(self):
        order = self.pick(WorkOrder.objects.filter(state="open", items__in=Item.objects.to_do()).distinct())
        left = sorted(order.items.to_do().values_list("component", flat=True))
        ticked = self.chance.sample(left, self.chance.choice([1, len(left)]))
        return (
            completing.preview(order, timezone.localdate(), components=ticked),
            lambda: completing.complete(self.by, order, timezone.localdate(), components=ticked),
            lambda _: undoing.undo(self.by, order, ticked),
        )

    def undo(self):
        item = self.pick(Item.objects.filter(state="replaced").order_by("pk"))
        ticked = self.chance.choice([None, [item.component_id]])
        return undoing.preview(item.order, ticked), lambda: undoing.undo(self.by, item.order, ticked), None

    def cancel(self):
        order = self.pick(WorkOrder.objects.filter(state="open"))
        return (
            ordering.preview_cancel(order),
            lambda: ordering.cancel(self.by, order, "By mistake."),
            lambda _: undoing.reopen(self.by, order),
        )


@pytest.fixture
def network(engineer, department, inspector, tablet):
    trunk = make_line("T", department, 6, factors={"coast": "yes"})
    branch = make_line("B", department, 3, parent=trunk, length_km=0.4, loss_kwh=300, cens_own_per_hour=70)
    for line in (trunk, branch):
        survey = make_survey(line, inspector)
        poles = list(line.poles.all())
        push(
            tablet,
            *(
                observation(survey, p, 5 if (p.sequence, k) == (1, "pole") else 3, k)
                for p in poles
                for k in KINDS
            ),
        )
        surveys.close(engineer, survey)
        Intention.objects.create(line=line, report_id=line.pk, year=2070, investment=100_000)
        ordering.order_for_finding(engineer, line.findings.get())
        for pole in poles[1:3]:
            cable = line == trunk and pole.sequence == 2
            order = WorkOrder(
                line=line, due_date=timezone.localdate(), created_by=engineer, underground=cable
            )
            ordering.place(engineer, order, pole.components.values_list("pk", flat=True))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_mistake_is_named_first_and_can_be_undone(network, engineer, seed):
    chance = random.Random(seed)
    office = Office(engineer, chance)
    taken = set()
    for name in chance.sample(
        3 * ["split", "merge", "merge_back", "unmerge", "complete", "undo", "cancel"], 21
    ):
        before, there = state(), removable()
        try:
            sentences, act, undo = getattr(office, name)()
            assert state() == before
            outcome = act()
        except Refusal:
            assert state() == before
            continue
        taken.add(name)
        for key in there.keys() - removable().keys():
            assert there[key] in " ".join(sentences), (name, key)
        assert sum(intention.investment for intention in intentions.standing()) == 200_000
        for line in lines():
            numbers = list(line.poles.values_list("sequence", flat=True))
            assert len(set(numbers)) == len(numbers)
        if undo:
            with transaction.atomic():
                colleagues_work(engineer, pole := Pole.objects.order_by("pk").last())
                undo(outcome)
                before["poles"][-1]["exposed"] = True
                for rows in before["components"].values():
                    rows[:] = [row._replace(exposed=True) if row.pole_id == pole.pk else row for row in rows]
                assert state() == before, name
                transaction.set_rollback(True)
    assert len(taken) >= 5


def colleagues_work(engineer, pole):
    editing.set_exposure(engineer, pole.line_id, [pole.pk], True)
