"""The table that classes each cause as wear-out or random."""

import unicodedata
from collections.abc import Iterable

from django.db import transaction
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit, events
from inspections.core.base.errors import Refusal
from inspections.decisions.faults.models import Cause

# The causes of FASIT, the Norwegian fault statistics.
WEAR_OUT = (
    "aldring", "dårlig kontakt", "elektriske utladninger", "korrosjon", "løse deler", "salt/forurensing",
    "skadet/defekt del", "slitasje", "sprekk/brudd", "vann/nedbør/fuktighet", "salt/forurensning", "råte",
    "vibrasjon",
)  # fmt: skip
RANDOM = (
    "vegetasjon", "snø/is", "tordenvær", "vind", "trefelling", "fugl/dyr", "anleggsarbeid",
    "graving/sprenging", "trafikkskade", "hærverk/sabotasje", "brann/eksplosjon", "ras", "montasjefeil",
    "overbelastning", "fremmedlegemer", "feilbetjening", "arbeid/prøving", "høy/lav spenning",
    "utilstrekkelig vern", "annet", "ukjent", "frost/tele", "årsak ikke klarlagt",
)  # fmt: skip
_STANDARD = dict.fromkeys(WEAR_OUT, Cause.Nature.WEAR_OUT.value) | dict.fromkeys(
    RANDOM, Cause.Nature.RANDOM.value
)


def spelled(name: str) -> str:
    """The one spelling of ``Snø / Is`` and ``snø/is``. No cause at all is FASIT's "unknown"."""
    parts = unicodedata.normalize("NFC", name).lower().split("/")
    return "/".join(" ".join(part.split()) for part in parts)[:200] or "ukjent"


def table(names: Iterable[str] = ()) -> dict[str, Cause]:
    """Every cause by name, after adding the standard ones and ``names`` where they are missing."""
    causes_by_name = {cause.name: cause for cause in Cause.objects.all()}
    if missing := {*_STANDARD, *names} - causes_by_name.keys():
        new = (Cause(name=name, nature=_STANDARD.get(name, "")) for name in sorted(missing))
        Cause.objects.bulk_create(new, ignore_conflicts=True)
        return table()
    return causes_by_name


@transaction.atomic
def add(user: User | None, name: str, nature: str) -> Cause:
    if spelled(name) in table():
        raise Refusal("duplicate", _("This cause is in the table already."), field="name", status=409)
    cause = table([spelled(name)])[spelled(name)]
    classify(user, cause, nature)
    return cause


@transaction.atomic
def classify(user: User | None, cause: Cause, nature: str, version: int | None = None) -> None:
    cause.nature = nature
    audit.save(user, cause, version=version)
    events.record("faults.changed")
