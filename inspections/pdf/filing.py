import datetime
from dataclasses import dataclass


@dataclass(frozen=True)
class Filing:
    """What a filed report says beyond the calculation: the line, the people and the decision."""

    number: str
    supersedes: str
    station: str
    feeder: str
    department: str
    build_years: list[int]
    inspectors: list[str]
    survey_dates: list[datetime.date]
    as_of: datetime.date
    engineers: list[str]
    approver: str
    decided_on: datetime.date
    alternative: str
    reason: str
    parameters_version: int
