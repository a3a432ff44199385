"""Loading and removing the base map. The old one serves until the new one is whole."""

import contextlib
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

from django.core.files.storage import FileSystemStorage, default_storage
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit, jobs
from inspections.core.base.errors import Refusal
from inspections.core.base.models import Installation
from inspections.grid.basemaps import pyramid, sources
from inspections.grid.basemaps.models import FOLDER, BaseMap, Pack

MAX_UPLOAD = 500 * 2**20
State = BaseMap.State


def upload(by: User, file: UploadedFile, credit: str = "", layer: str = "") -> BaseMap:
    """Keeps the file where any host's worker can read it, and queues its loading."""
    if (file.size or 0) > MAX_UPLOAD:
        message = _("The page takes at most 500 MB. Load a larger file with the command stolpe basemap.")
        raise Refusal("too_large", message, field="file", status=413)
    sources.check_start(file.read(16))
    file.seek(0)
    base = _begin(file.name or "", credit)
    default_storage.save(_upload_of(base), file)
    with transaction.atomic():
        language = translation.get_language()
        job = jobs.enqueue("basemap.load", by, key=base.key, layer=layer, language=language)
        BaseMap.objects.filter(pk=base.pk).update(job=job)
    return base


def load_upload(run: jobs.Run, key: str, layer: str) -> None:
    if base := BaseMap.objects.filter(key=key, state=State.LOADING).first():
        by = User.objects.filter(username=run.job.started_by).first()
        with tempfile.NamedTemporaryFile() as copy:
            with default_storage.open(_upload_of(base)) as file:
                shutil.copyfileobj(file, copy)
            copy.flush()
            try:
                _load(by, base, Path(copy.name), layer, run.progress, run.finishing)
            except Refusal as refusal:
                with run.finishing():
                    BaseMap.objects.filter(pk=base.pk).update(state=State.REFUSED, problem=refusal.message)
        default_storage.delete(_upload_of(base))
    clear_away()


def load_file(
    path: Path, credit: str = "", layer: str = "", progress: Callable[[float], None] = lambda done: None
) -> BaseMap:
    """Load a map from a file on this host, without a job."""
    base = _begin(path.name, credit)
    try:
        _load(None, base, path, layer, progress, transaction.atomic)
    finally:
        BaseMap.objects.filter(pk=base.pk, state=State.LOADING).delete()
        clear_away()
    return base


@transaction.atomic
def remove(by: User | None, base: BaseMap) -> None:
    if base.state == State.IN_USE:
        audit.record(by, "removed", base)
    base.delete()
    jobs.enqueue("basemap.clear", by)


def clear_away() -> None:
    """Deletes the files of maps that were replaced, removed, refused or never finished."""
    try:
        folders = set(default_storage.listdir(FOLDER)[0])
    except FileNotFoundError:
        return
    # Read after the listing: a map's row is there before its first file.
    for key in folders - set(BaseMap.objects.exclude(state=State.REFUSED).values_list("key", flat=True)):
        folder = f"{FOLDER}/{key}"
        if isinstance(default_storage, FileSystemStorage):
            shutil.rmtree(default_storage.path(folder), ignore_errors=True)
        else:
            for name in default_storage.listdir(folder)[1]:
                default_storage.delete(f"{folder}/{name}")


@transaction.atomic
def _begin(name: str, credit: str) -> BaseMap:
    """The latest attempt takes the place of any earlier one."""
    _take_turn()
    BaseMap.objects.exclude(state=State.IN_USE).delete()
    return BaseMap.objects.create(name=sources.one_line(name), credit=sources.one_line(credit))


def _load(
    by: User | None,
    base: BaseMap,
    path: Path,
    layer: str,
    progress: Callable[[float], None],
    finishing: Callable[[], contextlib.AbstractContextManager[None]],
) -> None:
    new_pyramid = pyramid.Pyramid(base, progress)
    with sources.opened(path, layer) as source:
        new_pyramid.build(source)
    with finishing():
        _take_turn()
        if not BaseMap.objects.select_for_update().filter(pk=base.pk):
            raise Refusal("cancelled", _("The loading was cancelled, or another was started."), status=409)
        BaseMap.objects.filter(state=State.IN_USE).delete()
        base.state, base.loaded_at = State.IN_USE, timezone.now()
        base.save()
        Pack.objects.bulk_create((Pack(map=base, file=name) for name in new_pyramid.packs), 1000)
        audit.record(by, "loaded", base, after={"credit": base.credit, "tiles": base.tiles})


def _take_turn() -> None:
    Installation.objects.select_for_update().get_or_create(id=1)


def _upload_of(base: BaseMap) -> str:
    return f"{base.folder}/upload"
