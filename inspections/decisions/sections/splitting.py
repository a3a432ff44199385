"""Making a stretch of poles a line of its own."""

import copy
import itertools
from collections.abc import Iterable, Sequence

from django.db import transaction
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit
from inspections.core.base.errors import Refusal
from inspections.decisions.assessments.workflows import checked_text
from inspections.decisions.sections import line_figures, line_states, lineage, moving
from inspections.decisions.sections.models import Snapshot
from inspections.field.summaries import surveys_due
from inspections.field.work import intentions
from inspections.field.work.models import Intention
from inspections.grid.register import geometry
from inspections.grid.register.models import Line, Pole


@transaction.atomic
def split(by: User, line: Line, first: int, last: int, name: str = "") -> Line:
    """Make the poles from ``first`` to ``last`` a line, with their share of its length and losses."""
    moving.lock_at_rest(by, line)
    poles = list(line.poles.filter(retired_on=None))
    places = {pole.pk: i for i, pole in enumerate(poles)}
    for field, pk in (("first", first), ("last", last)):
        if pk not in places:
            raise Refusal("unknown_pole", _("Choose one of the line's standing poles."), field=field)
    start, end = sorted((places[first], places[last]))
    stretch = poles[start : end + 1]
    if len(stretch) == len(poles):
        raise Refusal("whole_line", _("That is the whole line. Leave at least one pole out."), field="last")
    spans = _spans(poles)
    share = sum(spans[start : end + 1]) / sum(spans)
    before = line_states.of(line)
    line_figures.keep_logged_fault_rate(line)
    section = _new_line(
        line, " ".join(checked_text(name, "name").split()) or f"{line} {stretch[0]}–{stretch[-1]}"
    )
    line_figures.share_out(line, section, share)
    audit.save(by, section)
    audit.save(by, line)
    share_intentions(by, intentions.standing().filter(line=line), section, share)
    moving.move(by, stretch, line, section)
    Snapshot.objects.create(
        action=Snapshot.Action.SPLIT,
        line=line,
        other=section,
        line_before=before,
        line_after=line_states.of(line),
        other_state=line_states.of(section),
    )
    return section


def share_intentions(by: User, shared: Iterable[Intention], section: Line, share: float) -> None:
    """Give the section a twin of each intention, with its share of the price."""
    for intention in shared:
        twin = copy.copy(intention)
        twin.pk, twin._state.adding = None, True
        twin.line = section
        twin.order = None
        twin.investment = round(intention.investment * share)
        intention.investment -= twin.investment
        audit.save(by, twin)
        audit.save(by, intention)


def _new_line(line: Line, name: str) -> Line:
    """An unsaved copy of the line, under a free ID."""
    section = copy.copy(line)
    section.pk, section._state.adding = None, True
    section.version = 1
    section.name = name[:200]
    section.next_survey = surveys_due.awaited_date(line)
    ids = (lineage.section_id(line, number) for number in itertools.count(2))
    section.nis_id = next(nis_id for nis_id in ids if not Line.objects.filter(nis_id=nis_id).exists())
    return section


def _spans(poles: Sequence[Pole]) -> list[float]:
    """Each pole has half of the span on either side. Where a position is missing, all have the same."""
    between = [
        geometry.length_km((p.latitude, p.longitude) for p in pair) for pair in itertools.pairwise(poles)
    ]
    if not all(between):
        return [1.0] * len(poles)
    return [(before + after) / 2 for before, after in itertools.pairwise([0, *between, 0])]
