"""Items from the NIS on their way into the register. The bulk API and the pull both go through here."""

import contextlib
from collections.abc import Callable, Sequence
from typing import Any

from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base.errors import Refusal
from inspections.core.base.write_gaps import WriteGaps
from inspections.core.tables import cells, coordinates
from inspections.core.tables.input_files import Shape
from inspections.integration.files.importing import check_options
from inspections.integration.files.readers.network_area import NetworkArea, Strays, far_away
from inspections.integration.intake import results
from inspections.integration.intake.grid import storage as grid_intake
from inspections.integration.intake.grid.fields import MODELS
from inspections.integration.intake.journal import Journal
from inspections.integration.intake.lines import parents_first, upsert_lines
from inspections.integration.intake.poles import upsert_poles
from inspections.integration.intake.results import Result

Item = dict[str, Any]
_CHUNK = {"lines": 200, "poles": 1000, "grid": 1000}


def clean_id(value: Any) -> str | None:
    """As it would be stored, or None where it is no ID. A fraction is none: 1.10 and 1.1 would be one."""
    whole = isinstance(value, int) or (isinstance(value, float) and value.is_integer())
    with contextlib.suppress(ValueError):
        return (results.identifier(value) or None) if whole or isinstance(value, str) else None
    return None


def id_of(item: Any) -> str | None:
    return clean_id(item.get("nis_id")) if isinstance(item, dict) else None


class Loader:
    """Loads one request or one collection. ``seen`` has every ID that came by, refused ones too."""

    def __init__(
        self,
        by: User | None,
        kind: str,
        journal: Journal,
        crs: str = "",
        department: str = "",
        dry_run: bool = False,
    ) -> None:
        check_options(by, crs, department)
        self.journal = journal
        self.by, self.kind, self.crs, self.department, self.dry_run = by, kind, crs, department, dry_run
        self.network = NetworkArea(crs)
        self.gaps = WriteGaps()
        self.seen = set[str]()

    def load(
        self,
        items: Sequence[Any],
        step: Callable[[], contextlib.AbstractContextManager[Any]] = contextlib.nullcontext,
    ) -> list[Result]:
        """A result for each item. Each chunk is stored inside ``step``."""
        answers = {}
        ready = {}
        far = set()
        for index, item in enumerate(items):
            try:
                ready[index], is_far = self._prepared(item)
                if is_far:
                    far.add(index)
            except Refusal as refusal:
                answers[index] = results.refused(refusal)
        if self.kind == "poles":
            strays = Strays()
            for index, item in ready.items():
                strays.add(index, clean_id(item.get("line")), item)
            far.update(strays.rows())
        order = list(ready)
        size = _CHUNK[self.kind]
        upsert: Callable[..., list[Result]] = upsert_poles
        if self.kind == "grid":
            order = [i for part in MODELS for i in ready if ready[i].get("part") == part]
            order += ready.keys() - set(order)  # to be refused
            upsert = grid_intake.store
        if self.kind == "lines":
            family = {
                i: {"nis_id": v["nis_id"], "parent": clean_id(v.get("parent"))} for i, v in ready.items()
            }
            order = parents_first(family)
            upsert = upsert_lines
            if self.dry_run:  # a parent in an earlier chunk would not have been stored
                size = len(order) or 1
        for start in range(0, len(order), size):
            if start:
                self.gaps.let_others_write()
            chunk = order[start : start + size]
            with step():
                chunk_results = upsert(
                    self.by, [ready[i] for i in chunk], self.department, self.dry_run, self.journal
                )
            for index, result in zip(chunk, chunk_results, strict=True):
                warn = index in far and result.status != "refused"
                answers[index] = Result(result.status, "far_away", far_away()) if warn else result
        return [answers[index] for index in range(len(items))]

    def _prepared(self, raw_item: Any) -> tuple[Item, bool]:
        """The item in longitude and latitude, and whether it lies far from the network."""
        if isinstance(raw_item, Refusal):  # already, on its way from a feature
            raise raw_item
        if not isinstance(raw_item, dict):
            raise Refusal("invalid", _("An item must be a JSON object."))
        if (nis_id := id_of(raw_item)) is None:
            raise Refusal("required", _("An ID is needed, as text of up to 200 characters."), field="nis_id")
        part = raw_item.get("part")
        key = f"{part} {nis_id}" if self.kind == "grid" else nis_id
        if key in self.seen:
            raise Refusal("listed_twice", _("This ID is listed twice."), field="nis_id")
        self.seen.add(key)
        item = raw_item | {"nis_id": nis_id}
        field = next((name for name in ("geometry", "east", "north") if name in item), "latitude")
        try:
            is_drawn = self.kind == "lines" or (self.kind == "grid" and part == "section")
            point = self._draw(item) if is_drawn else self._place(item)
            return item, point is not None and self.network.is_far(point)
        except ValueError as error:
            raise Refusal("invalid_position", error, field=field) from None

    def _draw(self, item: Item) -> coordinates.Point | None:
        if item.get("geometry") is None:
            return None
        shape = _shape(item["geometry"], "LineString")
        item["geometry"] = paths = coordinates.paths(shape, self.crs or None)
        if self.kind == "grid":
            item["geometry"] = [point for path in paths for point in path]
        return paths[0][0]

    def _place(self, item: Item) -> coordinates.Point | None:
        geometry, metres = item.pop("geometry", None), (item.pop("east", None), item.pop("north", None))
        pairs = [
            pair for pair in (metres, (item.get("longitude"), item.get("latitude"))) if pair != (None, None)
        ]
        if len(pairs) + (geometry is not None) > 1:
            raise ValueError(_("Give the position in one way only."))
        if geometry is not None:
            point = coordinates.point(_shape(geometry, "Point"), self.crs or None)
        elif not pairs:
            return None
        elif None in pairs[0]:
            raise ValueError(_("A position needs both of its coordinates."))
        else:
            x, y = map(cells.coordinate, pairs[0])
            point = coordinates.position(x, y, self.crs or None)
        item["longitude"], item["latitude"] = point
        return point


def _shape(geometry: Any, wanted: str) -> Shape:
    if isinstance(geometry, dict):
        geometry = Shape(str(geometry.get("type")), geometry.get("coordinates"))
    if isinstance(geometry, Shape) and wanted == "Point":
        geometry = coordinates.at_its_foot(geometry)
    if not isinstance(geometry, Shape) or geometry.type not in (wanted, f"Multi{wanted}"):
        raise ValueError(_("The geometry must be a GeoJSON %s.") % wanted)
    return geometry
