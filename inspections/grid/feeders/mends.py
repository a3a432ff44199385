"""Making and undoing an engineer's mends."""

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit, events
from inspections.core.base.errors import Refusal
from inspections.core.tables.problems import quoted
from inspections.grid.feeders.division import divide
from inspections.grid.feeders.mended import MendedGrid, ends_of
from inspections.grid.feeders.models import GRID_CHANGED, Mend, Switch
from inspections.grid.feeders.permissions import Viewer
from inspections.grid.register.locking import lock_register

Kind = Mend.Kind
BY_HAND = [kind for kind in Kind if kind != Kind.PUT_UP]  # That one comes and goes with its work order.


@transaction.atomic
def make(by: User, kind: str, target: str, other: str = "") -> None:
    """``Mend.Kind`` says what ``target`` and ``other`` are. To reverse a switch again undoes its mend."""
    lock_register()
    division = divide()
    mend = Mend(
        kind=kind, target=target, other=other if kind in (Kind.JOIN, Kind.DETACH) else "", created_by=by
    )
    _check(division.grid, mend)
    if not Viewer(by, division).may_mend(mend):
        raise Refusal("other_department", _("This belongs to a department that is not yours."), status=403)
    if kind in (Kind.OPEN, Kind.CLOSE):
        for earlier in Mend.objects.filter(kind__in=(Kind.OPEN, Kind.CLOSE), target=target):
            _delete(by, earlier)
            if Switch.objects.filter(nis_id=target, retired=False, open=kind == Kind.OPEN).exists():
                return
    pair = [(mend.target, mend.other), *([(mend.other, mend.target)] if kind == Kind.JOIN else [])]
    if any(Mend.objects.filter(kind=kind, target=one, other=two).exists() for one, two in pair):
        raise Refusal("already_mended", _("That has already been done."), status=409)
    audit.save(by, mend)
    events.record(GRID_CHANGED)


@transaction.atomic
def undo(by: User, mend: Mend) -> None:
    lock_register()
    if not Viewer(by, divide()).may_mend(mend):
        raise PermissionDenied
    if mend.kind not in BY_HAND:
        raise Refusal(
            "from_work", _("This switch came with a work order. Undo that work instead."), status=409
        )
    _delete(by, mend)


def _delete(by: User, mend: Mend) -> None:
    audit.record(by, "deleted", mend, {"kind": mend.kind, "target": mend.target, "other": mend.other})
    mend.delete()
    events.record(GRID_CHANGED)


def _check(grid: MendedGrid, mend: Mend) -> None:
    def refuse(message: str, field: str = "target") -> Refusal:
        return Refusal("invalid", message % {"id": quoted(getattr(mend, field))}, field=field)

    if mend.kind in (Kind.OPEN, Kind.CLOSE):
        if mend.target not in grid.switches:
            raise refuse(_("The grid has no switch %(id)s."))
        if grid.switches[mend.target].open == (mend.kind == Kind.OPEN):
            raise refuse(
                _("%(id)s is open already.") if mend.kind == Kind.OPEN else _("%(id)s is closed already.")
            )
    elif mend.kind == Kind.DETACH:
        section = grid.sections.get(mend.target)
        if section is None or section.pk is None:
            raise refuse(_("The grid has no section %(id)s."))
        if mend.other not in ends_of(section) or mend.other not in grid.known_nodes:
            raise refuse(_("The section does not end at %(id)s."), "other")
    else:
        for field in ("target", "other") if mend.kind == Kind.JOIN else ("target",):
            if getattr(mend, field) not in grid.known_nodes:
                raise refuse(_("The grid has no node %(id)s."), field)
        if mend.target == mend.other:
            raise refuse(_("%(id)s cannot be joined to itself."), "other")
        if mend.kind == Kind.SOURCE and mend.target in grid.sources:
            raise refuse(_("%(id)s is a source already."))
