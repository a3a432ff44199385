"""Upserting poles."""

import contextlib
from collections.abc import Sequence

from django.db import transaction

from inspections.core.accounts.models import User
from inspections.core.base.errors import Refusal
from inspections.grid.register.locking import lock_register
from inspections.integration.intake import preview, results
from inspections.integration.intake.confirmations import WHOLE
from inspections.integration.intake.journal import Journal
from inspections.integration.intake.poles.fields import FIELDS
from inspections.integration.intake.poles.plan import PolePlan
from inspections.integration.intake.poles.sequencing import put_in_order
from inspections.integration.intake.poles.storage import save
from inspections.integration.intake.results import Item, Result


def upsert_poles(
    by: User | None,
    items: Sequence[Item],
    department: str = "",
    dry_run: bool = False,
    journal: Journal | None = None,
) -> list[Result]:
    """An item has ``nis_id`` and any of ``FIELDS``. None clears a position or ``exposed``, and nothing else.

    A line that is not in the register is created, in ``department`` or else in the default one. With a
    ``journal``, twins and far moves to another line are refused, and the change can be withdrawn.
    """
    with contextlib.nullcontext() if dry_run else transaction.atomic():
        if not dry_run:
            lock_register()
        answers = {}
        wanted = {}
        seen = set[str]()
        for index, item in enumerate(items):
            try:
                wanted[index] = results.checked(item, FIELDS, seen)
            except Refusal as refusal:
                answers[index] = results.refused(refusal)
        plan = PolePlan(by, list(wanted.values()), department, dry_run, journal)
        for index, values in wanted.items():
            try:
                answers[index] = plan.add(values)
            except Refusal as refusal:
                answers[index] = results.refused(refusal)
        put_in_order(plan, [values["nis_id"] for values in wanted.values()])
        if journal:
            preview.add_pole_effects(journal.effects, plan.updated, plan.component_changes)
        if not dry_run:
            save(plan)
            if journal:
                journal.confirm("poles", items, plan.stated)
                journal.confirm("lines", (), dict.fromkeys(plan.lines_stated, WHOLE))
    return [answers[index] for index in range(len(items))]
