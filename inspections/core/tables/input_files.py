"""What every format's reader gives: sheets of rows, or features."""

import codecs
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from inspections.core.tables import problems
from inspections.core.tables.problems import Unreadable, check_rows, check_size, quoted

BLOCK = 2**20
FEATURE_ID = "@id"  # the heading of a feature's own ID
LAYER = "@layer"  # the heading of a feature's layer, type or folder
_BOMS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_UTF8_LETTER = re.compile(rb"[\xc3-\xc5][\x80-\xbf]")
OTHER_CODE_PAGE = re.compile(
    rb"[\x81\x8d\x8f\x90\x9d]"  # not in Windows-1252
    rb"|[A-Za-z][\x86\x8c\x9b\xbe\xbf]|[\x86\x8c\x9b\xaf][a-z]"  # æ, ø and å from DOS or an old Mac
    rb"|[\xa1-\xff]{4}"  # a word in another script
)


class Shape(NamedTuple):
    """A geometry as in GeoJSON, east first, in the coordinate system that the file names, if any."""

    type: str
    coordinates: Any
    crs: str | None = None


class Record(NamedTuple):
    number: int
    cells: Sequence[Any]
    shape: Shape | None = None


class Sheet(NamedTuple):
    """One way to see a file as a table. ``records`` starts from the top each time it is called."""

    records: Callable[[], Iterator[Record]]
    name: str = ""  # of a workbook's sheet
    delimiter: str = ""
    headings: Sequence[str] | None = None  # of a GIS file; elsewhere they are among the records
    size: int = 0  # about how many records
    layers: Mapping[str, Sequence[str]] = {}  # the headings of each layer that is read
    notes: Sequence[str] = ()


@dataclass
class Choice:
    """The sheet and the layers that a user wants. ``offered`` ends up with those that the file has."""

    sheet: str = ""
    layers: Sequence[str] = ()
    offered: dict[str, list[str]] = field(default_factory=lambda: {"sheets": [], "layers": []})

    def take_sheets(self, names: Sequence[str]) -> list[str]:
        self.offered["sheets"] = self.offered["sheets"] or list(names)
        wanted, self.sheet = self.sheet, ""
        message = _("The file has no sheet %(name)s. It has: %(known)s.")
        return _among(names, [wanted], message) if wanted else list(names)

    def take_layers(self, names: Sequence[str], usual: Sequence[str] = ()) -> list[str]:
        """With no wish, the ``usual`` ones, or else all."""
        self.offered["layers"] = list(names)
        wanted, self.layers = self.layers, ()
        message = _("The file has no layer %(name)s. It has: %(known)s.")
        return _among(names, wanted, message) if wanted else list(usual or names)


def _among(names: Sequence[str], wanted: Sequence[str], otherwise: str) -> list[str]:
    chosen = set()
    for name in wanted:
        matches = (
            [name]
            if name in names
            else [offered for offered in names if offered.casefold() == name.casefold()]
        )
        if not matches:
            raise Unreadable(otherwise % {"name": quoted(name), "known": listed(names)})
        chosen.update(matches)
    return [name for name in names if name in chosen]


def listed(names: Sequence[str]) -> str:
    return ", ".join(map(quoted, names[:30])) + (" …" if len(names) > 30 else "") or "–"


def encoding_of(path: Path) -> str:
    """By the byte-order mark, else UTF-8 if all of it is, else Windows-1252."""
    with path.open("rb") as file:
        start = file.read(64)
        for mark, name in _BOMS.items():
            if start.startswith(mark):
                return name
        for name, high in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
            if high.count(0) > len(high) * 0.7:
                return name
        file.seek(0)
        try:
            for _text in codecs.iterdecode(iter(lambda: file.read(BLOCK), b""), "utf-8"):
                pass
        except UnicodeDecodeError:
            file.seek(0)
            row = 1
            while block := file.read(BLOCK):
                if b"\0" in block:
                    raise Unreadable(unknown_format()) from None
                if odd := _UTF8_LETTER.search(block) or OTHER_CODE_PAGE.search(block):
                    raise Unreadable(unknown_encoding(), row + block.count(b"\n", 0, odd.start())) from None
                row += block.count(b"\n")
            return "cp1252"
    return "utf-8"


def check_features(path: Path, mark: re.Pattern[bytes]) -> None:
    """Refuses too many features in seconds, where parsing up to the limit would take minutes."""
    if path.stat().st_size > 10 * problems.MAX_ROWS:
        count, tail = 0, b""
        with path.open("rb") as file:
            while block := file.read(BLOCK):
                count += len(mark.findall(tail + block)) - len(mark.findall(tail))
                tail = block[-100:]  # a mark may lie across two blocks
                check_rows(count)


def unknown_format() -> str:
    return _(
        "This is not CSV, XLSX, JSON, GeoPackage, GML, KML, GPX, or a zipped Shapefile or File Geodatabase."
    )


def unknown_encoding() -> str:
    return _("The text is not wholly UTF-8, UTF-16 or Windows-1252. Save the file as UTF-8.")


def damaged(error: object) -> Unreadable:
    return Unreadable(_("The file is damaged or cut short (%s).") % str(error)[:200])


def archive(path: Path) -> zipfile.ZipFile:
    """A ZIP archive whose members are within the limit. ``zipfile`` never unpacks more than they declare."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 2**16 - 22))
        end = file.read().rpartition(b"PK\x05\x06")[2]
    if int.from_bytes(end[8:12], "little") > BLOCK:  # the size of the listing, which is read whole
        raise Unreadable(_("The archive holds too many files."))
    try:
        opened = zipfile.ZipFile(path)
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise damaged(error) from None
    try:
        check_size(sum(member.file_size for member in opened.infolist()))
    except Unreadable:
        opened.close()
        raise
    return opened


def unpack(opened: zipfile.ZipFile, member: zipfile.ZipInfo, path: Path) -> None:
    with path.open("wb") as file:
        file.writelines(unpacked(opened, member))


def unpacked(opened: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    # Other methods unpack a whole block at once, however large it turns out.
    if member.flag_bits & 1 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise Unreadable(_("The archive has a password or an unusual compression. Make a plain ZIP file."))
    try:
        with opened.open(member) as file:
            while block := file.read(BLOCK):
                yield block
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OSError) as error:
        raise damaged(error) from None
