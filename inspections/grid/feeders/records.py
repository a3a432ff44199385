"""What a reader hands to ``intake.grid.storage.store``: plain JSON, one record for each part of the grid.

A key that is left out keeps what is stored, and None clears it. The keys are the models' fields.
"""

from typing import Literal, Required, TypedDict


class NodeRecord(TypedDict, total=False):
    part: Required[Literal["node"]]
    nis_id: Required[str]
    retired: bool | None
    name: str | None  # of a source: the station's
    latitude: float | None
    longitude: float | None
    source: bool | None


class SectionRecord(TypedDict, total=False):
    """A new section needs its two nodes, which need no records of their own."""

    part: Required[Literal["section"]]
    nis_id: Required[str]
    retired: bool | None
    name: str | None
    from_node: str
    to_node: str
    kind: str | None  # overhead, cable, transformer or link
    length_km: float | None
    geometry: list[list[float]] | None  # [longitude, latitude]
    faults_per_year: float | None
    temporary_per_year: float | None
    repair_hours: float | None
    switching_minutes: float | None
    feeder: str | None
    line_nis_id: str | None


class SwitchRecord(TypedDict, total=False):
    """A new switch needs a section, and one of its nodes. One between two nodes stands on a ``link``."""

    part: Required[Literal["switch"]]
    nis_id: Required[str]
    retired: bool | None
    name: str | None
    section: str
    node: str
    kind: str | None  # breaker, fuse or disconnector
    remote: bool | None
    minutes: float | None
    open: bool | None
    capacity_kw: float | None


class SubstationRecord(TypedDict, total=False):
    """A new substation needs a node. The dictionaries are by ``reliability.toolbox.cens.GROUPS``."""

    part: Required[Literal["substation"]]
    nis_id: Required[str]
    retired: bool | None
    name: str | None
    node: str
    customers: int | None
    yearly_kwh: dict[str, float] | None
    reference_kw: dict[str, float] | None


GridRecord = NodeRecord | SectionRecord | SwitchRecord | SubstationRecord
