"""XML, one feature at a time. There is no DOCTYPE, so no entity, and no link is followed."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from django.utils.translation import gettext as _

from inspections.core.tables import input_files
from inspections.core.tables.problems import Unreadable

T = TypeVar("T")


def name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def text(parent: Element, child: str) -> str | None:
    return next((element.text for element in parent if name(element) == child), None)


class Stream(ElementTree.TreeBuilder):
    """Hands over each feature as it ends, and keeps nothing. One is told by its name and its parent's."""

    def __init__(self, is_feature: Callable[[str, str], bool]) -> None:
        super().__init__()
        self.is_feature = is_feature
        self.open: list[Element] = []
        self.titles: list[str] = []  # for each open element, the text of its <name>
        self.features: list[tuple[Element, str]] = []
        self.depth = 0  # of the feature that is being read, if any
        self.held, self.crs = 0, ""

    def read(self, path: Path, convert: Callable[[Element, str], T]) -> Iterator[T]:
        """``convert`` gets a feature, and the name of the folder that it is in."""
        parser = ElementTree.XMLParser(target=self)
        try:
            with path.open("rb") as file:
                while True:
                    block = file.read(2**16)
                    parser.feed(block) if block else parser.close()
                    yield from (convert(*feature) for feature in self.features)
                    self.features.clear()
                    if not block:
                        return
        except (ElementTree.ParseError, LookupError, ValueError) as error:
            raise input_files.damaged(error) from None

    def doctype(self, *_declaration: object) -> None:
        raise Unreadable(_("XML with a DOCTYPE is not read."))

    def start(self, tag: Any, attributes: dict[Any, Any], /) -> Any:
        element = super().start(tag, attributes)
        if self.open and not self.depth and self.is_feature(name(element), name(self.open[-1])):
            self.depth = len(self.open)
            self.held = 0
        self.open.append(element)
        self.titles.append("")
        self.crs = self.crs or attributes.get("srsName", "")
        self.held += bool(self.depth)
        if self.held > 500_000 or len(self.open) > 64:
            raise Unreadable(_("A feature is too large or too deeply nested."))

    def end(self, tag: str, /) -> Any:
        element = super().end(self.open.pop().tag)
        self.titles.pop()
        if self.depth and self.depth == len(self.open):
            self.features.append((element, next(filter(None, reversed(self.titles)), "")))
            self.depth = 0
        if self.open and not self.depth:
            self.open[-1].remove(element)
            if name(element) == "name":
                self.titles[-1] = (element.text or "").strip()
