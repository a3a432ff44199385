"""Finds the CIM files in what was given: one file, a ZIP of several, or a ZIP of such archives."""

import re
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath

from django.utils.translation import gettext as _

from inspections.core.tables import input_files
from inspections.core.tables.input_files import listed
from inspections.core.tables.problems import Unreadable, check_size, quoted
from inspections.integration.files.readers.grid.cim.objects import Model

_ROOT = re.compile(rb"<(\w+:)?RDF\b")
_NAMESPACE = re.compile(rb"iec\.ch/TC57|cim\.ucaiug\.io|ucaiug\.org/ns/CIM")
_MAX_FILES = 1000


def read(path: Path, scratch: Path, note: Callable[[str], None]) -> Model | None:
    """None where there is no CIM XML."""
    check_size(path.stat().st_size)
    model = Model()
    cim_count = 0
    others = []
    for name, file in _Unpacker(scratch).files("", path, depth=2):
        if file is None or not _is_cim(file):
            others.append(name)
            continue
        cim_count += 1
        try:
            model.read(file)
        except Unreadable as error:
            raise Unreadable(f"{quoted(name)}: {error.cause}" if name else error.cause) from None
    if not cim_count:
        return None
    if others:
        note(_("Not CIM XML, and not read: %s.") % listed(others))
    model.index()
    return model


def _is_cim(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(input_files.BLOCK // 16).replace(b"\0", b"")
    return bool(_ROOT.search(start) and _NAMESPACE.search(start))


class _Unpacker:
    """The limit on size counts all the archives together. A member's name never becomes a path."""

    def __init__(self, scratch: Path) -> None:
        self.scratch = scratch
        self.size = self.count = 0

    def files(self, name: str, path: Path, depth: int) -> Iterator[tuple[str, Path | None]]:
        with path.open("rb") as file:
            is_archive = file.read(4) == b"PK\x03\x04"
        if not is_archive or not depth:
            yield name, path
            return
        with input_files.archive(path) as opened:
            if "xl/workbook.xml" not in opened.namelist():
                yield from self._members(opened, depth)

    def _members(self, opened: zipfile.ZipFile, depth: int) -> Iterator[tuple[str, Path | None]]:
        for member in opened.infolist():
            name = PurePosixPath(member.filename).name
            if member.is_dir() or name.startswith("."):
                continue
            if not name.lower().endswith((".xml", ".rdf", ".cim", ".zip")):
                yield name, None
                continue
            self.count += 1
            self.size += member.file_size
            check_size(self.size)
            if self.count > _MAX_FILES:
                raise Unreadable(_("The archive holds more than %d files of XML.") % _MAX_FILES)
            input_files.unpack(opened, member, path := self.scratch / f"cim{depth}")
            yield from self.files(name, path, depth - 1)
