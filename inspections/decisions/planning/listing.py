"""The screened lines, filtered and ordered alike for the page, its map and the API."""

from django.db.models import F, Q, QuerySet
from django.utils.translation import gettext_lazy as _

from inspections.core.accounts.models import User
from inspections.decisions.planning.models import Screening
from inspections.decisions.planning.permissions import screenings_of

SHOWN = {
    **{action: (label, Q(action=action)) for action, label in Screening.Action.choices},
    "mandated": (_("With mandated work"), Q(mandated=True)),
    "pinned": (_("Pinned or excluded"), Q(line__pin__isnull=False)),
    "stale": (_("Out of date"), Q(line__watch__changes__gt=F("line__watch__screened"))),
    "problem": (_("Could not be screened"), Q(action="")),
}
ORDERS = {
    "saving": (_("Greatest saving first"), F("saving").desc(nulls_last=True)),
    "waiting_cost": (_("Dearest to postpone first"), F("waiting_cost").desc(nulls_last=True)),
    "year": (_("Earliest work first"), F("first_year").asc(nulls_last=True)),
}


def matching(user: User, show: str = "", order: str = "", text: str = "") -> QuerySet[Screening]:
    screenings = screenings_of(user).filter(SHOWN[show][1] if show in SHOWN else Q())
    if text:
        screenings = screenings.filter(naming(text))
    return screenings.order_by(ORDERS.get(order, ORDERS["saving"])[1], "pk")


def naming(text: str) -> Q:
    """For rows with a ``line``. SQLite folds the case of ASCII letters only, so Ø and ø are both tried."""
    matches = Q()
    for spelling in {text, text.lower(), text.title()}:
        for field in ("name", "nis_id", "station", "municipality"):
            matches |= Q(**{f"line__{field}__icontains": spelling})
    return matches
