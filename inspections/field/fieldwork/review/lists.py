"""What the review page and its API show: one shape of row for all that waits for an engineer."""

import datetime
import json
import uuid
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from inspections.core.accounts.models import User
from inspections.field.fieldwork import attention
from inspections.field.fieldwork.entries import corrections, items, reversals
from inspections.field.fieldwork.models import Condition, Doubt, KeptItem, Observation, Survey
from inspections.field.fieldwork.permissions import surveys_of
from inspections.field.fieldwork.review import same_visit
from inspections.field.fieldwork.sync import push
from inspections.grid.register.models import Component, Pole
from inspections.grid.register.permissions import sees

Status = Observation.Status
KINDS = {
    "disagreements": gettext_lazy("Disagreements"),
    "conflicts": gettext_lazy("Conflicts"),
    "held": gettext_lazy("Held"),
    "rejected": gettext_lazy("Rejected"),
    "implausible": gettext_lazy("Implausible grades"),
    "far": gettext_lazy("Far from the pole"),
    "reports": gettext_lazy("Reports from the field"),
    "defects": gettext_lazy("Open defects"),
    "erased": gettext_lazy("Erased by a withdrawal"),
}


@dataclass
class ReviewRow:
    id: str
    code: str
    message: str
    survey: Survey | None
    pole: Pole | None
    observations: list[Observation] = field(default_factory=list)
    # For a grade: how many items there are about it, so that one arriving meanwhile is not overruled unseen.
    version: int | None = None
    kept: KeptItem | None = None
    unstored: Observation | None = None  # a conflict's other side
    registered: Any = None  # what the register says today of what a report disputes
    replaces: list[Observation] = field(default_factory=list)  # or, if erased, what counts there now
    visit: list[Observation] = field(default_factory=list)  # what a move takes with it


def waiting(user: User, kind: str) -> QuerySet[Any]:
    rows = attention.to_review(user)[kind].select_related("survey__line")
    if rows.model is Observation:
        return rows.select_related("pole", "inspector").order_by(
            "survey", "pole__sequence", "checkpoint", "pk"
        )
    if rows.model is KeptItem:
        return rows.select_related("inspector").order_by("-dangerous", "pk")
    return rows.select_related("component__pole").order_by("pk")


def described(user: User, rows: Sequence[Any]) -> list[ReviewRow]:
    """The rows for a page of ``waiting``, in a fixed number of queries."""
    describe: dict[type, Callable[[User, Sequence[Any]], list[ReviewRow]]] = {
        Condition: _grades,
        Doubt: _grades,
        KeptItem: _kept,
        Observation: _items,
    }
    return describe[type(rows[0])](user, rows) if rows else []


def _grades(user: User, rows: Sequence[Condition | Doubt]) -> list[ReviewRow]:
    by_subject = defaultdict(list)
    for o in Observation.objects.filter(
        survey__in={row.survey_id for row in rows},
        pole__in={row.component.pole_id for row in rows},
        status=Observation.Status.ACCEPTED,
        grade__isnull=False,
    ).select_related("inspector"):
        by_subject[o.survey_id, o.pole_id, o.checkpoint].append(o)
    review_rows = []
    for row in rows:
        graded = by_subject[row.survey_id, row.component.pole_id, row.component.kind]
        current = sorted(corrections.current(graded), key=lambda o: o.grade or 0)
        review_rows.append(
            ReviewRow(str(row.pk), *_why(row), row.survey, row.component.pole, current, len(graded))
        )
    return review_rows


def _why(row: Condition | Doubt) -> tuple[str, str]:
    if isinstance(row, Condition):
        return "disagreement", _(
            "The survey has several grades for this component. The worst counts for now."
        )
    if row.reason == Doubt.Reason.IMPROVED:
        return row.reason, _(
            "The last survey gave grade %d, and no replacement is recorded since."
        ) % row.expected
    return row.reason, _("Its age predicts grade %d.") % row.expected


def _kept(user: User, rows: Sequence[KeptItem]) -> list[ReviewRow]:
    payloads = [item if isinstance(item := json.loads(row.payload), dict) else {} for row in rows]
    pole_ids = [
        pk if type(pk := item.get("pole")) is int and 0 < pk <= items.MAX_ID else 0 for item in payloads
    ]
    unstored = [_unstored(row, item) for row, item in zip(rows, payloads, strict=True)]
    poles = Pole.objects.filter(sees(user), pk__in=pole_ids).in_bulk()
    visible = Observation.objects.filter(survey__in=surveys_of(user), pk__in=[o.pk for o in unstored if o])
    stored_by_id = visible.select_related("inspector").in_bulk()
    return [
        ReviewRow(
            str(row.pk),
            row.code,
            str(push.REASONS.get(row.code, row.message)),
            row.survey,
            poles.get(pole),
            [stored_by_id[other.pk]] if other and other.pk in stored_by_id else [],
            kept=row,
            unstored=other,
        )
        for row, pole, other in zip(rows, pole_ids, unstored, strict=True)
    ]


def _unstored(kept_item: KeptItem, item: items.Item) -> Observation | None:
    if kept_item.status != "conflict":
        return None
    row = items.read(item)
    row |= {"id": uuid.UUID(row["id"]), "observed_at": datetime.datetime.fromisoformat(item["observed_at"])}
    return Observation(**row, inspector=kept_item.inspector, received_at=kept_item.received_at)


def _items(user: User, rows: Sequence[Observation]) -> list[ReviewRow]:
    standing = Component.objects.filter(
        pole__in={o.pole_id for o in rows if "value" in o.details}, removed_on=None
    )
    registered: dict[tuple[Any, ...], Any] = {}
    for c in standing:
        registered[c.pole_id, c.kind, "material"], registered[c.pole_id, c.kind, "year"] = (
            c.material,
            c.installed_year,
        )
    entries_by_stop = defaultdict(list)
    for o in reversals.entries_at({(o.survey_id, o.pole_id) for o in rows}):
        entries_by_stop[o.survey_id, o.pole_id].append(o)
    return [
        ReviewRow(
            str(o.pk),
            *_why_listed(o),
            o.survey,
            o.pole,
            [o],
            registered=registered.get((o.pole_id, o.checkpoint, o.details.get("field"))),
            replaces=_counting_instead(o, around)
            if o.status == Status.WITHDRAWN
            else same_visit.replaced_by([o], around),
            visit=same_visit.moved_with([o], around)
            if o.pole_id and (o.metres_away or o.status == Status.HELD)
            else [],
        )
        for o in rows
        for around in [entries_by_stop[o.survey_id, o.pole_id]]
    ]


def _counting_instead(erased: Observation, around: list[Observation]) -> list[Observation]:
    counting = corrections.current(o for o in around if o.status == Status.ACCEPTED)
    return [o for o in counting if corrections.subject(o) == corrections.subject(erased)]


def _why_listed(o: Observation) -> tuple[str, str]:
    if o.status == Observation.Status.HELD:
        return o.held_because, str(push.REASONS[o.held_because])
    if o.status == Observation.Status.WITHDRAWN:
        return "erased", _("It was erased when a later entry was withdrawn or moved.")
    if o.metres_away:
        return "far", _("Given %d m from the pole.") % o.metres_away
    return o.type, o.get_type_display()
