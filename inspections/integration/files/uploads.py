"""The life of an uploaded file: checked by one job, and imported by another once its user says so."""

import dataclasses
import datetime
import hashlib
import itertools
import json
import shutil
import tempfile
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from django.core.files import File
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.db.models import Q
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit, jobs
from inspections.core.base.errors import Refusal
from inspections.core.base.models import Job
from inspections.core.tables import cells, problems
from inspections.core.tables.reading import Table
from inspections.core.tables.recipe import Recipe
from inspections.integration.files import importing
from inspections.integration.files.models import Import
from inspections.integration.files.outcome import COUNTS, Outcome
from inspections.integration.files.readers.chunks import Context
from inspections.integration.intake import effects
from inspections.integration.intake.journal import Journal
from inspections.integration.intake.lines import Departments
from inspections.integration.intake.models import Batch
from inspections.integration.recipes import library

KEPT = datetime.timedelta(30)
GRID_KEPT = datetime.timedelta(1)  # and no longer than until it is imported: it may name customers
State = Import.State


def upload(
    by: User,
    kind: str,
    file: UploadedFile,
    crs: str = "",
    department: str = "",
    mapping: Mapping[str, str] | None = None,
    recipe: str = "",
    options: Mapping[str, Any] | None = None,
    allow_doubtful: bool = False,
) -> Import:
    """``recipe`` names a saved one. ``options`` outrank it, and the other arguments outrank those."""
    if by.is_system and kind == Import.Kind.GRADES:
        raise Refusal("permission_denied", _("A GIS key cannot import grades."), field="kind", status=403)
    try:
        problems.check_size(file.size or 0)
    except problems.Unreadable as error:
        raise Refusal("too_large", error.cause, field="file", status=413) from None
    full_recipe = _recipe(kind, recipe, options).plus(
        Recipe(mapping=dict(mapping or {}), crs=crs, department=department)
    )
    importing.check_options(by, full_recipe.crs, department)
    name = "".join(filter(str.isprintable, file.name or ""))[-200:]
    storage_name = default_storage.save(f"imports/{uuid.uuid4().hex}", file)
    new = Import(kind=kind, name=name, file=storage_name, created_by=by)
    new.recipe = full_recipe
    new.allow_doubtful = allow_doubtful
    new.language = translation.get_language()
    with transaction.atomic():
        new.save()
        _queue(by, new, State.CHECKING)
    return new


def _recipe(kind: str, name: str, options: Mapping[str, Any] | None) -> Recipe:
    saved = library.find(name, kind).recipe if name else Recipe()
    return saved.plus(Recipe.from_json(dict(options or {})))


@transaction.atomic
def check_again(
    by: User, upload: Import, recipe: str = "", options: Mapping[str, Any] | None = None, **others: Any
) -> None:
    """With other arguments than ``upload`` had, or after the register has changed."""
    _lock(upload, (State.INVALID, State.READY), _("The file is being worked on, or is already imported."))
    if recipe or options is not None:
        new_recipe = _recipe(upload.kind, recipe, options)
        upload.recipe = (
            new_recipe if recipe else Recipe(mapping=upload.mapping, crs=upload.crs).plus(new_recipe)
        )
    for name, value in others.items():
        setattr(upload, name, value)
    importing.check_options(upload.created_by, upload.crs, upload.department)
    upload.language = translation.get_language()
    _queue(by, upload, State.CHECKING)


@transaction.atomic
def apply(by: User, upload: Import) -> None:
    _lock_ready(upload)
    upload.tally = {}
    _queue(by, upload, State.APPLYING)


@transaction.atomic
def apply_as_seen(by: User, upload: Import, agreed: str, department: str = "") -> None:
    """For a person, who must have ``agreed`` to the ``token`` of its changes, if they need a tick.

    After another import, or with another ``department`` for new lines, it is checked again first, and
    goes on only if it would still do the same.
    """
    _lock_ready(upload)
    if effects.need_a_tick(upload.outcome.changes) and agreed != token(upload):
        message = _(
            "The file changes what is there already. Look at the changes, and tick that they are right."
        )
        raise Refusal("not_agreed", message, status=409)
    is_stale = upload.checked_at is None or Batch.objects.filter(changed_at__gt=upload.checked_at).exists()
    if department:
        importing.check_options(upload.created_by, upload.crs, department)
        is_stale |= department != Departments(upload.created_by, upload.department).default_name
        upload.department = department
    if is_stale:
        _queue(by, upload, State.CHECKING, agreed=token(upload))
    else:
        apply(by, upload)


def token(upload: Import) -> str:
    changes = [(change["code"], change["count"], change["examples"]) for change in upload.outcome.changes]
    return hashlib.sha256(json.dumps(changes, sort_keys=True).encode()).hexdigest()[:32]


def _lock_ready(upload: Import) -> None:
    _lock(upload, (State.READY,), _("Only a file that has passed its check can be imported, and only once."))


def _lock(upload: Import, states: tuple[str, ...], otherwise: str) -> None:
    upload.refresh_from_db(from_queryset=Import.objects.select_for_update())
    if upload.state not in states:
        raise Refusal("wrong_state", otherwise, status=409)
    if not upload.file:
        raise Refusal("expired", _("The file is no longer kept. Upload it again."), status=409)


def _queue(by: User, upload: Import, state: str, **more: str) -> None:
    kind = "import.check" if state == State.CHECKING else "import.apply"
    upload.state = state
    upload.job = jobs.enqueue(kind, by, import_id=upload.pk, **more)
    upload.save()


def _context(upload: Import) -> Context:
    return Context(upload.created_by, upload.crs, upload.department, allow_doubtful=upload.allow_doubtful)


def run_check(run: jobs.Run, upload: Import, agreed: str = "") -> None:
    context = _context(upload)
    old = upload.staged.name
    upload.checked_at = timezone.now()
    upload.sample = []
    upload.problems = []
    upload.problem_count = 0
    upload.found = {}
    upload.tally = {}
    with tempfile.NamedTemporaryFile() as copy, tempfile.TemporaryFile() as staged:
        with upload.file.open("rb") as file:
            shutil.copyfileobj(file, copy)
        copy.flush()
        table = importing.table_of(upload.kind, Path(copy.name), upload.name, recipe=upload.recipe)
        try:
            with table:
                upload.sample = _sample(table)
                tally = importing.check(upload.kind, table, context, staged, run.progress)
        except problems.TableError as error:
            upload.state, upload.staged, upload.problem_count = State.INVALID, "", error.total
            upload.problems = [{"row": p.row, "column": p.column, "cause": p.cause} for p in error.problems]
        else:
            upload.state = State.READY
            upload.found, upload.tally = dataclasses.asdict(context.outcome), dataclasses.asdict(tally)
            upload.staged = default_storage.save(f"imports/{uuid.uuid4().hex}.jsonl", File(staged))
    upload.headings = table.headings[: problems.MAX_COLUMNS]
    upload.columns = {name: table.heading(name) for name in table.places}
    upload.choices = table.choices
    if upload.kind == Import.Kind.GRID:  # Only what is known to name no customer is kept.
        shown = {place for name, place in table.places.items() if name not in ("name", "id")}
        upload.sample = [[cell if i in shown else "…" for i, cell in enumerate(row)] for row in upload.sample]
    with run.finishing():
        upload.save()
        if upload.state == State.READY and agreed == token(upload):
            apply(upload.created_by, upload)
    if old:
        default_storage.delete(old)


def _sample(table: Table) -> list[list[str]]:
    def shown(cell: Any) -> str:
        text = "" if cell is None else cell if isinstance(cell, str) else cells.text(cell)
        return "".join(c if c.isprintable() else " " for c in text[:60])

    width = len(table.headings)
    return [[*map(shown, r.cells), *[""] * width][:width] for r in itertools.islice(table.records(), 5)]


def run_apply(run: jobs.Run, upload: Import) -> None:
    """Each chunk is counted in its own transaction, so a new attempt goes on from there."""
    context = _context(upload)
    tally = Outcome(**upload.tally)
    journal = Journal(
        upload.created_by, Batch.Way.FILE, upload.name, f"upload:{upload.pk}", upload.allow_doubtful
    )
    name = upload.staged.name or ""
    with default_storage.open(name) as staged:
        for chunk, fraction in itertools.islice(importing.chunks(staged), upload.chunks_stored, None):
            run.progress(fraction)
            with run.step():
                importing.store(chunk, context, tally, journal)
                upload.batch = upload.batch or journal.batch
                upload.chunks_stored = upload.chunks_stored + 1
                upload.tally = dataclasses.asdict(tally)
                upload.save(update_fields=["chunks_stored", "tally", "batch"])
    original = upload.file.name if upload.kind == Import.Kind.GRID else ""
    with run.finishing():
        upload.state, upload.staged = State.DONE, ""
        if original:
            upload.file = ""
        upload.save()
        counts = {name: getattr(upload.outcome, name) for name in COUNTS}
        audit.record(upload.created_by, "imported", upload, None, {"kind": upload.kind, **counts})
    for spent in filter(None, [name, original]):
        default_storage.delete(spent)


def expire() -> None:
    """Delete old uploads' files. What they did stays on record."""
    resting = ~Q(state=State.APPLYING) & ~Q(job__state__in=[Job.State.QUEUED, Job.State.RUNNING])
    now = timezone.now()
    is_old = Q(created_at__lt=now - KEPT) | Q(kind=Import.Kind.GRID, created_at__lt=now - GRID_KEPT)
    for old in Import.objects.filter(resting, is_old).exclude(file="")[:100]:
        if Import.objects.filter(pk=old.pk, state=old.state).update(file="", staged=""):
            for name in filter(None, [old.file.name, old.staged.name]):
                default_storage.delete(name)
