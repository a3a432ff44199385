"""Whether each thing that Stolpe depends on works just now."""

import logging
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

from celery import current_app
from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import FileSystemStorage, default_storage
from django.db import connection

from inspections.field.fieldwork.models import Photo
from inspections.operations import schema

logger = logging.getLogger(__name__)
ROOM_BYTES = 32 * 2**20  # for the largest photo
_PROBE = ".ready"


def parts() -> dict[str, bool]:
    checks = {"database": _database, "storage": _storage, "files": _files, "broker": _broker}
    return {name: _works(check) for name, check in checks.items()}


def free_bytes() -> int:
    """On the fullest of the local disks that a push or a photo passes through."""
    folders = [settings.STOLPE_HOME, Path(settings.MEDIA_ROOT), Path(tempfile.gettempdir())]
    if connection.vendor == "sqlite":
        folders.append(Path(connection.settings_dict["NAME"]).resolve().parent)
    return min(shutil.disk_usage(folder).free for folder in folders if folder.exists())


def _database() -> None:
    schema.refuse_newer(schema.applied())  # another host may have upgraded it
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SHOW transaction_read_only")
            if cursor.fetchone()[0] == "on":
                raise OSError("the database is read-only")


def _storage() -> None:
    # A bucket is written to only once, since it may keep every version.
    if isinstance(default_storage, FileSystemStorage) or not default_storage.exists(_PROBE):
        default_storage.save(_PROBE, ContentFile(b"ready"))
    if (free := free_bytes()) < ROOM_BYTES:
        raise OSError(f"a disk has only {free:,} bytes free")


def _files() -> None:
    """An empty folder where a volume should be takes new files, but has none of the old."""
    names = Photo.objects.order_by("pk").values_list("original", flat=True)[:5]
    if names and not any(map(default_storage.exists, names)):
        raise OSError("the storage lacks photos that the database names")


def _broker() -> None:
    with current_app.connection_for_write() as broker:
        broker.ensure_connection(max_retries=0)


def _works(check: Callable[[], None]) -> bool:
    try:
        check()
    except Exception as error:
        logger.warning("A readiness check failed: %s", error)
        return False
    return True
