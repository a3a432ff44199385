"""What the contractor gets: the work that is left, with positions, new materials and climbing bans."""

from collections import Counter
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.pdf import maps, style
from inspections.core.tables.writing import Sheet, xlsx_bytes
from inspections.field.work.models import Item, WorkOrder
from inspections.field.work.sites import Site, climbing_bans, dangers, sites
from inspections.grid.register.models import Pole


def pdf(order: WorkOrder) -> bytes:
    order_sites = sites(order, _listed(order))
    title = f"{_('Work order')} {order}"
    story: style.Story = [
        style.text(title, style.LABEL),
        style.text(order.line.name, style.TITLE),
        style.facts(_facts(order)),
    ]
    if not order.is_open:
        closed = _("This order is closed. It lists what was replaced, and no more work is to be done.")
        story.append(style.box([style.text(closed, style.SUBHEADING)], style.RISK["yellow"]))
    if order.underground:
        story.append(style.text(_("A cable takes the line's place. Take the poles down, and put none up.")))
    if order.description:
        story.append(style.text(order.description))
    if banned := ", ".join(pole.nis_id for pole in climbing_bans(order)):
        warning = [style.text(_("Climbing ban"), style.LEAD), style.text(_("Do not climb: %s") % banned)]
        story.append(style.box(list(warning), style.RISK["red"]))
    if urgent := _dangers(order):
        rows: list[list[object]] = [[*row[:3], style.one_line(str(row[3]), 400)] for row in urgent]
        story.append(style.text(_("Urgent findings on the line"), style.SUBHEADING))
        story.append(style.table([_danger_headings(), *rows], (1.3, 1.6, 0.8, 3.7), 4))
    counts = Counter((i.component.kind, _new_material(order, i)) for site in order_sites for i in site.items)
    if counts:
        totals = [[style.capital(kind), new or "–", count] for (kind, new), count in sorted(counts.items())]
        story.append(style.text(_("Components"), style.SUBHEADING))
        story.append(style.table([[_("Component"), _("New material"), _("Count")], *totals], (2, 2, 1), 2))
    if order_sites:
        story += [*_map(order, order_sites), style.text(_("Poles"), style.HEADING), _table(order_sites)]
    return style.document(story, f"{title} · {order.line}")


def spreadsheet(order: WorkOrder) -> bytes:
    place = [_("Pole ID"), _("Latitude"), _("Longitude")]
    headings = [
        *place, _("Climbing ban"), _("Component"), _("Grade"), _("Material"), _("Year installed"),
        _("New material"), _("Date replaced"),
    ]  # fmt: skip
    rows = (
        [*_place(site.pole), _("yes") if site.climbing_ban else _("no"), *(_row(order, item) if item else ())]
        for site in sites(order, _listed(order))
        for item in [item for item in site.by_kind if item] or site.by_kind[:1]
    )
    about = [*_facts(order), (_("Description"), order.description)]
    return xlsx_bytes(
        [
            Sheet(_("Components"), headings, rows),
            Sheet(_("Climbing bans"), place, map(_place, climbing_bans(order))),
            Sheet(_("Urgent findings"), _danger_headings(), _dangers(order)),
            Sheet(_("Work order"), [_("Work order"), str(order)], about),
        ]
    )


def _danger_headings() -> list[Any]:
    return [_("Pole ID"), _("Component"), _("Grade"), _("Remark")]


def _dangers(order: WorkOrder) -> list[list[object]]:
    return [
        [f.pole.nis_id, f.observation.checkpoint_label, f.observation.grade or "–", "\n".join(f.remarks)]
        for f in dangers(order)
    ]


def _listed(order: WorkOrder) -> QuerySet[Item]:
    return order.items.to_do() if order.is_open else order.items.filter(state=Item.State.REPLACED)


def _facts(order: WorkOrder) -> list[tuple[str, object]]:
    line = order.line
    return [
        (_("Line"), ", ".join(dict.fromkeys([line.name, line.nis_id]))),
        (_("Station and feeder"), ", ".join(filter(None, [line.station, line.feeder]))),
        (_("Due"), order.due_date),
        (_("State"), str(order.get_state_display())),
        (_("Ordered by"), f"{order.created_by}, {style.date(timezone.localdate(order.created_at))}"),
        (_("Basis"), _basis(order)),
        (_("Municipality"), line.municipality),
        (_("Printed"), timezone.localdate()),
    ]


def _new_material(order: WorkOrder, item: Item) -> str:
    if order.underground:
        return ""
    put_up = item.replacement
    return style.word(put_up.material if put_up else order.new_materials.get(item.component.kind, ""))


def _place(pole: Pole) -> list[object]:
    return [pole.nis_id, pole.latitude, pole.longitude]


def _row(order: WorkOrder, item: Item) -> list[object]:
    old = item.component
    described = [style.capital(old.kind), item.grade, style.word(old.material), old.installed_year]
    return [*described, _new_material(order, item), item.done_on]


def _map(order: WorkOrder, order_sites: list[Site]) -> style.Story:
    worst = {site.pole.pk: max((item.grade or 0 for item in site.items), default=0) for site in order_sites}
    marks = [
        maps.Mark(pole.nis_id, pole.latitude, pole.longitude, worst.get(pole.pk))
        for pole in order.line.poles.filter(retired_on=None)
        if pole.latitude is not None and pole.longitude is not None
    ]
    return [maps.line_map(marks, 230)] if marks else []


def _table(order_sites: list[Site]) -> style.Flowable:
    rows: list[list[object]] = [
        [_("Pole ID"), _("Position (WGS 84)"), _("Replace (grade)"), _("Date replaced")]
    ]
    colours = []
    for r, site in enumerate(order_sites, 1):
        pole = site.pole
        items = list(filter(None, site.by_kind))
        placed = pole.latitude is not None and pole.longitude is not None
        rows.append(
            [
                "\n".join([pole.nis_id, *([_("Climbing ban")] if site.climbing_ban else [])]),
                f"{pole.latitude:.6f}, {pole.longitude:.6f}" if placed else "–",
                ", ".join(f"{style.word(i.component.kind)} ({i.grade or '–'})" for i in items) or "–",
                ", ".join(sorted({style.date(i.done_on or "") for i in items})),
            ]
        )
        if site.climbing_ban:
            colours.append(("BACKGROUND", (0, r), (-1, r), style.RISK["red"]))
    return style.table(rows, (1.3, 1.6, 3.4, 1.1), 4, colours)


def _basis(order: WorkOrder) -> str:
    if order.finding_id:
        return _("Urgent findings") if order.also_for.exists() else _("Urgent finding")
    return _("Report R-%d") % order.report_id if order.report_id else _("The line's policy")
