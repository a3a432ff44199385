"""Several files of one grid, packed as the one archive that an import reads."""

import shutil
import zipfile
from collections.abc import Sequence
from pathlib import PurePath
from typing import IO, Any

from django.utils.translation import gettext as _

from inspections.core.base.errors import Refusal


def pack(kind: str, files: Sequence[Any], archive: IO[bytes]) -> str:
    """Takes open files that have names. Returns a name for them all."""
    names = [PurePath(file.name).name for file in files]
    if kind != "grid":
        raise Refusal("invalid", _("Only the grid is imported from several files at once."), field="file")
    if len(set(names)) < len(names):
        raise Refusal("invalid", _("Two of the files have the same name."), field="file")
    with zipfile.ZipFile(archive, "w") as opened:
        for name, file in zip(names, files, strict=True):
            with opened.open(name, "w", force_zip64=True) as member:
                shutil.copyfileobj(file, member)
    archive.seek(0)
    return f"{names[0]} + {len(names) - 1}"
