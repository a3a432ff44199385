"""Setting up sources, and starting their pulls."""

import re
from datetime import timedelta
from urllib.parse import urlsplit

from django.db import transaction
from django.db.models import Max
from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit, jobs
from inspections.core.base.errors import Refusal
from inspections.core.base.models import Job
from inspections.integration.live import encryption, http_client
from inspections.integration.live.models import Origin, Pull, Source
from inspections.integration.live.pull import credentials, grid_pull, mapping

KEPT_PULLS = 200


@transaction.atomic
def save(by: User | None, source: Source, credential: str = "", version: int | None = None) -> None:
    """An empty ``credential`` keeps the stored one."""
    _check(source)
    previous = Source.objects.select_for_update().filter(pk=source.pk).first() if source.pk else None
    same_place = previous is not None and _recipients(previous) == _recipients(source)
    if source.authentication == Source.Authentication.NONE:
        if credential:
            raise Refusal("invalid", _("Choose how the credential is sent."), field="authentication")
        source.sealed_credential = ""
    elif credential:
        source.sealed_credential = encryption.seal(_checked(credential, source.authentication))
    elif previous and same_place:
        source.sealed_credential = previous.sealed_credential
    else:
        # Or whoever may edit the address could have the stored credential sent to themselves.
        message = _(
            "Give the credential. A stored one is not used with a new host or kind of authentication."
        )
        raise Refusal("required", message, field="credential")
    source.language = get_language()[:2]
    audit.save(by, source, version=version)
    if previous and _identity(previous) != _identity(source):
        # What another collection leaves out is not missing.
        source.origins.exclude(state=Origin.State.RETIRED).delete()


@transaction.atomic
def delete(by: User | None, source: Source) -> None:
    """Its poles stay as they are."""
    lock_idle(source)
    audit.record(by, "deleted", source, {"url": source.url})
    source.delete()


@transaction.atomic
def start(by: User | None, source: Source) -> Pull:
    """Queue a pull, unless one is on its way."""
    lock(source)
    if pending := _pending(source):
        return pending
    old = list(source.pulls.values_list("job", flat=True)[KEPT_PULLS - 1 :])
    Job.objects.filter(pk__in=old).delete()
    return Pull.objects.create(source=source, job=jobs.enqueue("gis.pull", by))


def start_due() -> None:
    scheduled = Source.objects.filter(enabled=True, resting_until__lte=timezone.now())
    for source in scheduled.annotate(last=Max("pulls__job__created_at")):
        due = not source.last or source.last + timedelta(minutes=source.interval_minutes) <= timezone.now()
        if due and not source.is_held:
            start(None, source)


def lock(source: Source) -> int:
    """Hold the source until the transaction ends. Returns its stored version."""
    rows = Source.objects.select_for_update(no_key=True).filter(pk=source.pk)
    if (version := rows.values_list("version", flat=True).first()) is None:
        raise Refusal("not_found", _("The source has been deleted."), status=404)
    return version


def lock_idle(source: Source) -> None:
    lock(source)
    if _pending(source):
        raise Refusal("pulling", _("A pull is under way. Try again when it has ended."), status=409)


def _pending(source: Source) -> Pull | None:
    return source.pulls.filter(job__state__in=[Job.State.QUEUED, Job.State.RUNNING]).first()


def _recipients(source: Source) -> tuple[object, ...]:
    return (
        http_client.origin(source.url),
        http_client.origin(source.token_url or source.url),
        source.authentication,
    )


def _identity(source: Source) -> tuple[object, ...]:
    ids = source.pole_fields.get("nis_id", "nis_id"), source.poles_recipe_id
    return source.url.rstrip("/"), source.poles_collection, *ids


def _check(source: Source) -> None:
    http_client.check_address(source.url)
    if "?" in source.url or "#" in source.url or "/collections/" in f"{urlsplit(source.url).path}/":
        message = _("Give the service's own address, up to but without /collections, and with no ? or #.")
        raise Refusal("invalid_address", message, field="url")
    if re.search(r"/(Feature|Map)Server/\d", source.url, re.IGNORECASE):
        message = _("End the address at FeatureServer or MapServer, and give the layer as the collection.")
        raise Refusal("invalid_address", message, field="url")
    if source.authentication not in credentials.GIVE_TOKENS:
        source.token_url = ""
    elif source.token_url or not (source.is_arcgis and source.authentication == Source.Authentication.ARCGIS):
        http_client.check_address(source.token_url, "token_url")
    if not (grid_pull.collections(source) or source.lines_collection or source.poles_collection):
        message = _("Name a collection of lines, of poles or of the grid.")
        raise Refusal("required", message, field="poles_collection")
    mapping.check("lines", source.line_fields, "line_fields")
    mapping.check("poles", source.pole_fields, "pole_fields")


def _checked(credential: str, authentication: str) -> str:
    pair = authentication in credentials.PAIRS
    if not credential.isprintable() or not (pair or credential.isascii()):
        raise Refusal("invalid", _("The credential has characters that cannot be sent."), field="credential")
    if pair and ":" not in credential:
        client = authentication == Source.Authentication.OAUTH
        message = _("Write it as client ID:secret.") if client else _("Write it as username:password.")
        raise Refusal("invalid", message, field="credential")
    return credential
