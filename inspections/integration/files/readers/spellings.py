"""IDs that a spreadsheet or a typist has changed, and that would make a twin of something stored."""

from collections.abc import Iterable

from inspections.core.tables.reading import Table
from inspections.integration.intake import twins


def _bare(nis_id: str) -> str:
    return nis_id.lstrip("0") if nis_id.isdigit() else nis_id.casefold()


class Spellings:
    def __init__(self, nis_ids: Iterable[str]) -> None:
        self.by_bare_id: dict[str, list[str]] = {}
        for nis_id in nis_ids:
            self.by_bare_id.setdefault(_bare(nis_id), []).append(nis_id)

    def __contains__(self, nis_id: str) -> bool:
        return nis_id in self.by_bare_id.get(_bare(nis_id), ())

    def others(self, nis_id: str | None) -> list[str]:
        """For an ID that is not stored, those that differ from it only in case or in leading zeros."""
        spellings = self.by_bare_id.get(_bare(nis_id), []) if nis_id else []
        return [] if nis_id in spellings else spellings

    def meant(self, nis_id: str | None) -> str:
        """As it is stored, if only one can be meant."""
        others = self.others(nis_id)
        return others[0] if len(others) == 1 else nis_id or ""

    def refuse_twin(self, table: Table, row: int, column: str, nis_id: str | None) -> None:
        if others := self.others(nis_id):
            table.refuse(row, column, twins.described(nis_id or "", others[0]))
