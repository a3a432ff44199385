"""The table of a line's figures.

The model's columns, the forms, imports, exports, the API, cases, and splitting and merging all follow it,
so a new figure is one row here and a migration.
"""

import enum
from dataclasses import dataclass
from typing import TYPE_CHECKING

from django.utils.translation import gettext_lazy as _

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise


class Regrouping(enum.Enum):
    """What becomes of a figure when a line is split, or two are merged."""

    TOTAL = enum.auto()  # The parts share it by length. A merge adds it up.
    PER_KM = enum.auto()  # Both parts keep it. A merge weighs it by length.
    HIGHEST = enum.auto()  # Both parts keep it. A merge takes the higher.


@dataclass(frozen=True, kw_only=True)
class LineFigure:
    name: str  # of the column, of the API's field and of the key in a case
    unit: str
    label: "StrOrPromise"  # beside the company's and an assessment's value
    verbose_name: "StrOrPromise"  # on the line's own form
    lowest: float = 0
    highest: float = 1e12  # the most that a case takes
    highest_imported: float = 1e10  # More than this in a file or from the NIS is taken for a mistake.
    regrouping: Regrouping
    headings: tuple[str, ...]  # what a file may call it, beside its name
    in_operation: bool = True  # A case has it under ``operation``, and the company has a default for it.


LINE_FIGURES = (
    LineFigure(
        name="length_km",  # Where the NIS gives none, the length is measured along the poles.
        unit="km",
        label=_("Length (km)"),
        verbose_name=_("length (km)"),
        lowest=0.001,
        highest=1000,
        highest_imported=1000,
        regrouping=Regrouping.TOTAL,
        headings=("lengde km", "km"),
        in_operation=False,
    ),
    LineFigure(
        name="loss_kwh",
        unit="kWh/year",
        label=_("Losses, kWh a year"),
        verbose_name=_("losses (kWh a year)"),
        regrouping=Regrouping.TOTAL,
        headings=("losses", "losses kwh", "losses (kWh a year)", "tap", "tap kwh", "nettap", "tap (kWh/år)"),
    ),
    LineFigure(
        name="cens_own_per_hour",
        unit="currency/hour",
        label=_("CENS an hour, own customers"),
        verbose_name=_("CENS an hour, the line's own customers"),
        regrouping=Regrouping.HIGHEST,
        headings=("cens own", "kile egne", "kile egne per time", "kile egne (kr/t)", "kile egne kunder"),
    ),
    LineFigure(
        name="cens_other_per_hour",
        unit="currency/hour",
        label=_("CENS an hour, others"),
        verbose_name=_("CENS an hour, others until switched"),
        regrouping=Regrouping.HIGHEST,
        headings=("cens other", "kile andre", "kile andre per time", "kile andre (kr/t)", "kile øvrige"),
    ),
    LineFigure(
        name="switching_minutes",
        unit="minutes",
        label=_("Switching time, minutes"),
        verbose_name=_("switching time (minutes)"),
        highest=1e6,
        highest_imported=10_000,
        regrouping=Regrouping.HIGHEST,
        headings=("switching time (minutes)", "koblingstid", "koblingstid (min)", "omkoblingstid"),
    ),
    LineFigure(
        name="random_faults_per_km_year",
        unit="faults/km/year",
        label=_("Random faults per km and year"),
        verbose_name=_("random faults per km and year"),
        highest=100,
        highest_imported=100,
        regrouping=Regrouping.PER_KM,
        headings=("random faults per km and year", "tilfeldige feil per km og år"),
    ),
)
FIGURES_BY_NAME = {figure.name: figure for figure in LINE_FIGURES}
OPERATION_FIGURES = {figure.name: figure for figure in LINE_FIGURES if figure.in_operation}
