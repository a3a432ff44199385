"""When "could not inspect" no longer holds."""

from django.db.models import Count, Exists, OuterRef, Q

from inspections.field.fieldwork.models import Observation, Survey
from reliability.defaults import KINDS

Type = Observation.Type


def inspected_after_all(same_survey: bool = False) -> Q:
    """For a query of items: it says "could not inspect", and the pole has been inspected since.

    One grade from before it, of a conductor seen from afar, does not end it.
    """
    at_pole = Observation.objects.filter(pole=OuterRef("pole"), status=Observation.Status.ACCEPTED)
    same = Q(survey=OuterRef("survey"))
    patrolled = Q(survey__kind=Survey.Kind.PATROL, type__in=[Type.NOTHING_TO_REPORT, Type.DEFECT])
    later = Q(observed_at__gt=OuterRef("observed_at")) | Q(received_at__gt=OuterRef("received_at"))
    later_survey = Q(survey__date__gt=OuterRef("survey__date")) | Q(
        survey__date=OuterRef("survey__date"), survey__gt=OuterRef("survey")
    )
    since = at_pole.filter(supersedes=None).filter((same & later) | (Q() if same_survey else later_survey))
    kinds = at_pole.filter(same, checkpoint__in=KINDS, grade__isnull=False).values("pole")
    return Q(type=Type.NOT_INSPECTED) & (
        Q(Exists(since.filter(grade__isnull=False)))
        | Q(Exists(since.filter(patrolled)), survey__kind=Survey.Kind.PATROL)
        | Q(Exists(kinds.annotate(kinds=Count("checkpoint", distinct=True)).filter(kinds=len(KINDS))))
    )
