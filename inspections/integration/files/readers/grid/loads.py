"""Tables of substations and of customers. Rows of one substation are added up, and no customer is kept."""

import functools
from collections import Counter
from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext as _

from inspections.core.tables.reading import Row, Table
from inspections.grid.feeders.engine_grid import HOURS_A_YEAR
from inspections.grid.feeders.models import Substation
from inspections.integration.files.outcome import Outcome
from inspections.integration.files.readers.grid.columns import LOAD, POSITION
from inspections.integration.intake.grid import fields
from reliability.toolbox.cens import GROUPS

Record = dict[str, Any]
Records = dict[tuple[str, str], tuple[int, Record]]  # by part and ID, with the first row of each
_COLUMNS = {"holds", "id", "substation", "node", "name", "kind", "retired", *LOAD, *POSITION}
_AMOUNTS = ("yearly_kwh", "reference_kw")


class LoadReader:
    def __init__(self, records: Records, outcome: Outcome) -> None:
        self.records = records
        self.outcome = outcome

    def read(self, table: Table) -> Iterator[Row]:
        """Adds the table's substations to the records, and gives the first row of each."""
        has_kwh = table.has("yearly_kwh") or any(table.has(f"{group}_kwh") for group in GROUPS)
        # With consumption and no count, a row may be one customer, whose name and place must not be read.
        may_be_customers = (has_kwh or table.has("group")) and not table.has("customers")
        unread = {"name"} if may_be_customers or not table.has("node") else set()
        if may_be_customers or (table.has("customers") and not table.has("node")):
            unread |= set(POSITION)
        if table.has("substation") or (may_be_customers and _repeats_a_node(table)):
            unread.add("id")  # a meter's, or a customer's
        for name in (unread - table.mapping.keys()) | (set(table.places) - _COLUMNS):
            table.places.pop(name, None)
        if not any(map(table.has, ("substation", "id", "node"))):
            table.lacks("substation")
        sums: dict[str, Record] = {}
        row_counts: Counter[tuple[str, str]] = Counter()
        for row in table.rows():
            nis_id = row["substation"] or row["id"] or (row["node"] and self._only_one_at(row["node"]))
            group = row["group"] or _group_named(row["kind"])
            if not nis_id:
                table.refuse(row.number, "substation", _("An ID is needed."))
            elif (
                group and row["node"] and not (has_kwh or table.has("customers") or table.has("reference_kw"))
            ):
                self._regroup(row, nis_id, group)
            else:
                row["substation"] = nis_id
                if nis_id not in sums and not may_be_customers:
                    yield row
                row_counts[nis_id, group] += 1
                if row_counts[nis_id, group] == 2 and table.has("customers") and not row["kind"]:
                    self.outcome.note(_("Rows of one substation and one group are added up."), row.number)
                self._add_up(table, row, sums.setdefault(nis_id, {}), group)
        if may_be_customers and max(row_counts.values(), default=0) > 1:
            self.outcome.note(_("The file has no count of customers, so each row is taken to be one."))
            for (nis_id, _group), count in row_counts.items():
                sums[nis_id]["customers"] = sums[nis_id].get("customers", 0) + count
        for nis_id, values in sums.items():
            self.records["substation", nis_id][1].update(values)

    def node_of(self, row: Row) -> str | None:
        return self._known(row["substation"]).get("node")

    def _add_up(self, table: Table, row: Row, values: Record, group: str) -> None:
        self._record(row, row["substation"])
        for name in ("node", "name", "retired"):
            if row[name] is not None and values.setdefault(name, row[name]) != row[name]:
                table.refuse(row.number, name, _("An earlier row of this substation has another value."))
        if row["customers"] is not None:
            values["customers"] = values.get("customers", 0) + row["customers"]
        amounts = [("yearly_kwh", name, row[f"{name}_kwh"]) for name in GROUPS]
        if not any(amount is not None for *_names, amount in amounts):  # else yearly_kwh is their total
            amounts.append(("yearly_kwh", group, row["yearly_kwh"]))
            if row["yearly_kwh"] is None and row["customers"] and table.has("yearly_kwh"):
                self.outcome.note(
                    _("The row has customers but no kWh, so their outages cost nothing."), row.number
                )
        for field, name, amount in [*amounts, ("reference_kw", group, row["reference_kw"])]:
            if amount is not None:
                by_group = values.setdefault(field, {})
                name = name or self._assumed_group(row, row["substation"])
                by_group[name] = by_group.get(name, 0) + amount

    def take_bus(self, row: Row, node: str) -> None:
        """A power-flow case has one load for each bus, in MW."""
        self.outcome.note(
            _("A bus's load in MW is taken as its mean load, and as its load at the reference time."),
            row.number,
        )
        nis_id = self._only_one_at(node)
        group = self._assumed_group(row, nis_id, may_follow=True)
        kw = 1000 * row["load_mw"]
        self._record(row, nis_id).update(
            node=node, yearly_kwh={group: kw * HOURS_A_YEAR}, reference_kw={group: kw}
        )

    def _regroup(self, row: Row, name: str, group: str) -> None:
        """A row with a group and no amounts says whose the load at its node is."""
        nis_id = name if self._known(name) else self._only_one_at(row["node"])
        known = self._known(nis_id)
        record = self._record(row, nis_id)
        record.update(node=row["node"], **({"name": name} if name != nis_id else {}))
        record["yearly_kwh"] = {group: sum(known.get("yearly_kwh", {}).values())}
        if known.get("reference_kw"):
            record["reference_kw"] = {group: sum(known["reference_kw"].values())}

    def _assumed_group(self, row: Row, nis_id: str, may_follow: bool = False) -> str:
        if len(groups := list(self._known(nis_id).get("yearly_kwh", ()))) == 1:
            return str(groups[0])
        for_now = _("A bus's load is taken to be households', unless a table of load points gives its group.")
        for_good = _("A load with no customer group is taken to be households'.")
        self.outcome.note(for_now if may_follow else for_good, row.number)
        return "household"

    def _record(self, row: Row, nis_id: str) -> Record:
        new = {"part": "substation", "nis_id": nis_id}
        return self.records.setdefault(("substation", nis_id), (row.number, new))[1]

    def _known(self, nis_id: str) -> Record:
        """As it is stored, with what the file has said so far."""
        return self._stored.get(nis_id, {}) | self.records.get(("substation", nis_id), (0, {}))[1]

    def _only_one_at(self, node: str) -> str:
        """The ID of the one substation that is stored at a node, or else the node's."""
        nis_ids = self._stored_by_node.get(node, [])
        return nis_ids[0] if len(nis_ids) == 1 else node

    @functools.cached_property
    def _stored(self) -> dict[str, Record]:
        rows = Substation.objects.filter(retired=False).values("nis_id", "node", *_AMOUNTS)
        return {row["nis_id"]: dict(row) for row in rows}

    @functools.cached_property
    def _stored_by_node(self) -> dict[str, list[str]]:
        by_node: dict[str, list[str]] = {}
        for nis_id, values in self._stored.items():
            by_node.setdefault(values["node"], []).append(nis_id)
        return by_node


def _group_named(kind: str | None) -> str:
    """A column called Type may hold the customers' group, or the substation's design."""
    try:
        return fields.customer_group(kind) if kind else ""
    except ValueError:
        return ""


def _repeats_a_node(table: Table) -> bool:
    """Under different IDs, which are then those of its customers."""
    pairs = {(table.cell(record, "node"), table.cell(record, "id")) for record in table.records()}
    return table.has("node") and len({node for node, _id in pairs}) < len(pairs)
