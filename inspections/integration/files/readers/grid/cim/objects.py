"""The objects in CIM's RDF/XML files, with only the properties that the topology needs."""

import re
from collections import Counter, defaultdict
from pathlib import Path
from xml.etree.ElementTree import Element

from django.utils.translation import gettext as _

from inspections.core.tables.formats import markup
from inspections.core.tables.problems import Unreadable, check_rows

_RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"
_ID_PREFIX = re.compile(r"^(?:.*#|urn:uuid:)?_?")
_PROPERTIES = {
    "name", "description", "ConductingEquipment", "ConnectivityNode", "TopologicalNode", "sequenceNumber",
    "EquipmentContainer", "AdditionalEquipmentContainer", "ConnectivityNodeContainer", "VoltageLevel",
    "Substation", "BaseVoltage", "nominalVoltage", "ratedU", "Terminal", "length", "normalOpen", "open",
    "normallyInService", "customerCount", "Equipments", "PowerSystemResource", "PowerSystemResources",
    "Location", "CoordinateSystem", "crsUrn", "xPosition", "yPosition", "AssetInfo", "AssetDatasheet",
    "PSRType",
}  # fmt: skip
_MANY = ("PowerSystemResources", "Equipments")  # kept as words


class CimObject(dict[str, str]):
    """Values by a property's last name. A reference is the other object's ID."""

    __slots__ = ("id", "type")
    id: str
    type: str

    def __missing__(self, name: str) -> str:
        return ""


class Model:
    """Each profile adds to the objects of the others, so the files may come in any order."""

    def __init__(self) -> None:
        self._objects: dict[str, CimObject] = {}
        self._by_type: dict[str, list[CimObject]] = defaultdict(list)
        self._nothing = CimObject()
        self._nothing.id = self._nothing.type = ""

    def __getitem__(self, cim_id: str) -> CimObject:
        """An empty object for an ID that no file defines."""
        return self._objects.get(cim_id, self._nothing)

    def all(self, *types: str) -> list[CimObject]:
        return sorted((one for name in types for one in self._by_type.get(name, ())), key=lambda one: one.id)

    def counts(self) -> Counter[str]:
        return Counter({name: len(objects) for name, objects in self._by_type.items()})

    def read(self, path: Path) -> None:
        for _object in markup.Stream(lambda name, parent: parent == "RDF").read(path, self._add):
            check_rows(len(self._objects))

    def index(self) -> None:
        """Call it after the last file."""
        for one in self._objects.values():
            self._by_type[one.type].append(one)

    def _add(self, element: Element, _folder: str) -> None:
        type_name = markup.name(element)
        if type_name == "DifferenceModel":
            raise Unreadable(_("This CIM file holds only changes. Export the full model."))
        if type_name == "FullModel":
            return
        cim_id = _plain_id(element.get(f"{_RDF}ID") or element.get(f"{_RDF}about") or "")
        if not cim_id:
            raise Unreadable(_("An object of the class %s has no rdf:ID or rdf:about.") % type_name[:60])
        if (one := self._objects.get(cim_id)) is None:
            one = self._objects[cim_id] = CimObject()
            one.id, one.type = cim_id, "Description"
        # A profile that adds to an object may call it by a more general class.
        if f"{_RDF}ID" in element.attrib or one.type in ("Description", "Equipment", "Switch"):
            one.type = type_name if type_name not in ("Description", "Equipment") else one.type
        for child in element:
            name = markup.name(child).rpartition(".")[2]
            reference = child.get(f"{_RDF}resource")
            if child.tag == f"{_RDF}type" and reference:
                one.type = reference.rpartition("#")[2]
            elif name in _PROPERTIES:
                value = (child.text or "").strip()[:1000] if reference is None else _plain_id(reference)
                one[name] = f"{one[name]} {value}".strip() if name in _MANY else value


def _plain_id(written: str) -> str:
    """``_1``, ``#_1`` and ``urn:uuid:1`` are one object."""
    return _ID_PREFIX.sub("", written.strip()[-300:], count=1)
