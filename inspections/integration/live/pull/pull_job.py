"""One pull. Pages are stored as they come; only an answer that is known to be whole retires anything."""

import contextlib
import functools
from collections import Counter
from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext as _

from inspections.core.base import jobs
from inspections.core.base.errors import Refusal
from inspections.core.tables.problems import quoted
from inspections.core.tables.recipe import Recipe
from inspections.integration.intake import effects
from inspections.integration.intake.journal import Journal
from inspections.integration.intake.models import Batch
from inspections.integration.live.loader import Loader, id_of
from inspections.integration.live.models import Pull
from inspections.integration.live.pull import (
    arcgis,
    grid_pull,
    missing_poles,
    ogc,
    source_client,
    sources,
    spans,
)
from inspections.integration.live.pull.mapping import Mapper

MAX_PROBLEMS = 100


def pull(run: jobs.Run, record: Pull) -> None:
    source = record.source
    if source.pulls.filter(pk__gt=record.pk).exists():
        raise Refusal("superseded", _("A later pull has taken this one's place."))
    record.counts = {}
    record.problems = []
    record.notes = []
    journal = Journal(None, Batch.Way.PULL, source.name, f"pull:{record.pk}", source.allow_doubtful)
    if source.lines_collection:
        lines = _CollectionPull(run, record, journal, "lines")
        lines.store(lines.joined([item for page in lines.pages() for item in page]))
        record.notes += lines.notes()
    if source.poles_collection:
        poles = _CollectionPull(run, record, journal, "poles")
        for page in poles.pages():
            poles.store(page)
        record.notes += poles.notes()
        if doubt := poles.doubt():
            record.notes.append(_("No pole was retired: %s") % doubt)
        else:
            missing_poles.follow(
                record, journal, poles.loader.seen | journal.meant, bool(poles.matched), poles.step
            )
    if source.grid_collections:
        grid_pull.pull(run, record, journal, functools.partial(_step, run, record, journal))
    for change in effects.of_safety(journal.effects.as_json()):
        names = ", ".join(example["nis_id"] for example in change["examples"][:10])
        message = _("Check this, since safety rests on it. %(change)s: %(names)s.")
        more = " …" * (change["count"] > 10)
        record.notes.append(message % {"change": change["message"], "names": names + more})
    with run.finishing():
        record.save()


@contextlib.contextmanager
def _step(run: jobs.Run, record: Pull, journal: Journal) -> Iterator[None]:
    with run.step():
        if sources.lock(record.source) != record.source.version:
            raise Refusal("changed_meanwhile", _("The source's settings were changed during the pull."))
        yield
        record.batch = journal.batch
        record.changes = journal.effects.as_json()
        record.save()


class _CollectionPull:
    def __init__(self, run: jobs.Run, record: Pull, journal: Journal, kind: str) -> None:
        self.run, self.record, self.source, self.kind = run, record, record.source, kind
        saved = getattr(self.source, f"{kind}_recipe")
        recipe = saved.recipe if saved else Recipe()
        self.loader = Loader(None, kind, journal, department=recipe.department)
        fields = self.source.line_fields if kind == "lines" else self.source.pole_fields
        self.mapper = Mapper(kind, fields, recipe)
        self.counts = record.counts[kind] = Counter[str]()
        self.matched: set[int] = set()
        self.received = self.nameless = self.far = 0
        self.cut = False
        self.step = functools.partial(_step, run, record, journal)

    def pages(self) -> Iterator[list[Any]]:
        client = source_client.Client(self.source, self.kind, lambda: self.run.progress(self.run.fraction))
        service = arcgis if self.source.is_arcgis else ogc
        for page in service.pages(client, getattr(self.source, f"{self.kind}_collection")):
            self.received += len(page.features)
            self.cut |= page.cut
            if page.matched is not None:
                self.matched.add(page.matched)
            known = self.kind == "poles" and self.matched
            self.run.progress(min(self.received / max(*self.matched, 1), 1) if known else 0)
            if page.features:
                yield self.mapper.items(page)
        if self.mapper.skipped:
            self.counts["skipped"] = self.mapper.skipped

    def joined(self, items: list[Any]) -> list[Any]:
        """All the lines at once, since a parent or a span may be on any page."""
        items, count, disputed = spans.join(items)
        notes = self.record.notes
        if count and (self.cut or self.received < max(self.matched, default=0)):
            notes.append(_("Spans may be missing, so no line's course or length was changed."))
            for item in items:
                if isinstance(item, dict):
                    item.pop("geometry", None)
                    item.pop("length_km", None)
        for field, ids in sorted(disputed.items()):
            message = _("The spans of a line disagree on %(field)s, which was left as it was: %(lines)s.")
            listed = ", ".join(map(quoted, ids[:5])) + " …" * (len(ids) > 5)
            notes.append(message % {"field": quoted(field), "lines": listed})
        return items

    def store(self, items: list[Any]) -> None:
        ids = list(map(id_of, items))
        self.nameless += ids.count(None)
        if self.kind == "poles":
            back = missing_poles.retired_as_missing(ids)
            items = [
                {"retired": False} | item if i in back else item for i, item in zip(ids, items, strict=True)
            ]
        taken, refused = list[str | None](), list[str | None]()
        for nis_id, result in zip(ids, self.loader.load(items, self.step), strict=True):
            self.counts[result.status] += 1
            self.far += result.code == "far_away"
            (refused if result.status == "refused" else taken).append(nis_id)
            if result.status == "refused" and len(self.record.problems) < MAX_PROBLEMS:
                problem = {"kind": self.kind, "nis_id": nis_id, "field": result.field}
                self.record.problems.append(problem | {"message": result.message})
        with self.step():
            if self.kind == "poles":
                missing_poles.note_listed(self.source, taken, refused)
        self.loader.gaps.let_others_write()

    def notes(self) -> list[str]:
        notes = []
        if self.received:
            notes += [_("No feature has the property %s.") % quoted(n) for n in sorted(self.mapper.unseen)]
        if unused := self.mapper.unused:
            notes.append(_("A pull has no use for this in the recipe: %s.") % ", ".join(unused))
        if self.cut:
            notes.append(_("The source seems to hold more than it sent, but gives no way to the next page."))
        if self.far:
            notes.append(_("Positions far from the rest of the network: %d.") % self.far)
        if self.kind == "lines" and self.received < max(self.matched, default=0):
            message = _("The source counted %(matched)d lines, but sent %(sent)d.")
            notes.append(message % {"matched": max(self.matched), "sent": self.received})
        return notes

    def doubt(self) -> str:
        """Why a pole that was not listed may still be there."""
        sent = len(self.loader.seen) + self.mapper.skipped
        if not self.received:
            return _("the answer was empty.")
        if self.received == self.mapper.skipped:
            return _("the recipe chose none of the features.")
        if self.cut:
            return _("the answer may be cut short.")
        if self.nameless:
            return _("some features have no ID, and they may be the missing poles.")
        if len(self.matched) > 1:
            return _("the source's count changed between pages.")
        if self.matched and sent != max(self.matched):
            message = _("the source counted %(matched)d poles, but sent %(sent)d different ones.")
            return message % {"matched": max(self.matched), "sent": sent}
        return ""
