"""Which photos belong to what, including those that have not arrived."""

import uuid
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from django.db.models import QuerySet

from inspections.field.fieldwork.entries import corrections
from inspections.field.fieldwork.models import Attachment, Observation, Photo


class Picture(NamedTuple):
    """``fieldwork/pictures.html`` shows a list of them. For a PDF, read ``photo.preview`` where it is set."""

    sha256: str
    observation: Observation
    photo: Photo | None

    @property
    def missing(self) -> bool:
        return self.photo is None


def of_poles(pole_ids: Iterable[int], checkpoint: str | None = None) -> list[Picture]:
    """The standing entries' photos, newest survey first. A component's are those of its pole and kind."""
    accepted = Observation.objects.filter(pole__in=pole_ids, status=Observation.Status.ACCEPTED)
    return current(accepted.filter(checkpoint=checkpoint) if checkpoint else accepted)


def current(observations: QuerySet[Observation]) -> list[Picture]:
    """As ``of``, for entries at poles. A photo that a correction leaves out has been removed."""
    return of(observations.filter(~corrections.corrected()))


def by_entry(entries: Sequence[Observation]) -> dict[uuid.UUID, list[Picture]]:
    """Each entry's own photos, in one query."""
    photos = Photo.objects.in_bulk({sha256 for o in entries for sha256 in o.details.get("photos", ())})
    return {
        o.pk: [Picture(sha256, o, photos.get(sha256)) for sha256 in o.details.get("photos", ())]
        for o in entries
    }


def of(observations: QuerySet[Observation]) -> list[Picture]:
    """These entries' photos, in two queries. One that a correction repeats is listed once."""
    attached = Attachment.objects.filter(observation__in=observations)
    photos = {photo.pk: photo for photo in Photo.objects.filter(pk__in=attached.values("sha256"))}
    ordered = attached.select_related("observation__pole", "observation__survey").order_by(
        "-observation__survey__date", "observation__pole__sequence", "id"
    )
    distinct = {
        (a.observation.survey_id, a.observation.pole_id, a.observation.checkpoint, a.sha256): a
        for a in ordered
    }
    return [Picture(a.sha256, a.observation, photos.get(a.sha256)) for a in distinct.values()]
