"""What the office does differently under the methods that let a line run to failure."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.utils.translation import gettext_lazy as _

from inspections.decisions.assessments import alternatives, labels
from inspections.grid.register.models import POLICY
from reliability.case import Case, Component
from reliability.defaults import BAND_YEARS, METHODS
from reliability.managed import places
from reliability.managed.exact import pace_of
from reliability.managed.upkeep import upkeep_of
from reliability.methods import method_named
from reliability.run_to_failure.lives import life_of

_REPEATS = _("It is bought again at the end of each economic life")


class Managed:
    has_upkeep = True  # visits, piecemeal prices and a line's pace
    horizon_years = method_named("managed").horizon_years
    policy: Sequence[str] = POLICY  # the figures of operation that a signed decision sets on the line
    operation_labels = labels.OPERATION
    step_flags: Mapping[str, Any] = {
        "underground": _("It puts the line underground"),
        "only_standing": _("Only those of today's components that still stand by then"),
        "repeats": _REPEATS,
        "like_for_like": _("Conductors are replaced like with like"),
    }
    cable: Mapping[str, Any] = {"underground": True, "repeats": True, "operation": {"survey_interval": 0}}
    cable_note = _("Enter the cable's price, and its random faults. The cable's own ageing is left out.")
    chance_heading = _("Grade 5 within 5 years")

    def starting_alternatives(self, case: Case, build: alternatives.Build) -> alternatives.Alternatives:
        return alternatives.starting(case, build)

    def chances(self, case: Case, components: Sequence[Component]) -> list[float | None]:
        """For each component, the chance that ``chance_heading`` names. A foundation has none."""
        pace = pace_of(case)
        placed = [places.place_of(component, upkeep_of(case), pace) for component in components]
        prospects = places.prospects([place for place in placed if place])
        return [prospects[place].grade_5_within_5_years if place else None for place in placed]


class RunToFailure(Managed):
    has_upkeep = False
    horizon_years = None  # the company's own applies
    policy = ()
    operation_labels = {key: label for key, label in labels.OPERATION.items() if key != "replace_from_grade"}
    step_flags: Mapping[str, Any] = {"repeats": _REPEATS}
    cable: Mapping[str, Any] = {}
    cable_note = _(
        "Enter the cable's price. The calculation has no lifetime model for cable: it counts the wear-outs "
        "of a new overhead line, with no random faults and no patrols."
    )
    chance_heading = _("Fails within 5 years")

    def starting_alternatives(self, case: Case, build: alternatives.Build) -> alternatives.Alternatives:
        return alternatives.unpriced()

    def chances(self, case: Case, components: Sequence[Component]) -> list[float | None]:
        lives = (life_of(case, component) for component in components)
        return [life.failure_probability(BAND_YEARS) if life else None for life in lives]


def of(case: Case) -> Managed:
    return named(case.run.method)


def named(name: Any) -> Managed:
    """An unknown name is left for the engine to refuse."""
    return Managed() if name in METHODS and method_named(name).looked_after else RunToFailure()
