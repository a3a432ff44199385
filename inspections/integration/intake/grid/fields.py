"""The parts of the grid that an import can store, and the rules for each of their values."""

from collections.abc import Callable, Iterable
from typing import Any

from django.utils.translation import gettext as _

from inspections.core.tables import cells
from inspections.core.tables.problems import quoted
from inspections.decisions.faults.placement import chunks
from inspections.grid.feeders.models import GridPart, Node, Section, Substation, Switch
from inspections.integration.intake import results
from inspections.integration.intake.results import single

# In the order in which they are stored, since each may name those before it.
MODELS: dict[str, Any] = {"node": Node, "section": Section, "switch": Switch, "substation": Substation}
# What says where a part is in the grid. A new one needs these, and they cannot be cleared.
PLACE = {
    "node": (),
    "section": ("from_node", "to_node"),
    "switch": ("section", "node"),
    "substation": ("node",),
}
MAX_VERTICES = 100_000
_IDS_OF_A_PART = 10**12

section_kind = cells.choice(
    {
        "overhead": ["overhead line", "line", "OHL", "luftlinje", "luftledning", "linje", "luft"],
        "cable": ["underground cable", "kabel", "jordkabel", "sjøkabel", "hengekabel"],
        "transformer": ["transformator", "trafo"],
        "link": ["busbar", "samleskinne", "bryterfelt"],
    }
)
switch_kind = cells.choice(
    {
        "breaker": ["circuit breaker", "recloser", "effektbryter", "gjeninnkobler"],
        "fuse": ["sikring", "sikringslastbryter"],
        "disconnector": ["switch", "load break switch", "skillebryter", "lastskillebryter", "lastbryter"],
    }
)
customer_group = cells.choice(
    {
        "household": ["households", "residential", "husholdning", "husholdninger", "bolig", "fritidsbolig"],
        "agriculture": ["agricultural", "jordbruk", "landbruk"],
        "industry": ["industrial", "industri"],
        "commercial": ["commerce", "handel", "handel og tjenester"],
        "public": ["public sector", "offentlig", "offentlig virksomhet"],
        "power_intensive": ["kraftkrevende industri", "industri med eldrevne prosesser"],
    }
)


def _number(highest: float) -> Callable[[Any], float]:
    return single(cells.between(cells.number, 0, highest))


def _identifier(value: Any) -> str:
    nis_id = results.identifier(value)
    if not nis_id or nis_id.startswith("~"):  # see ``feeders.mended``
        raise ValueError(_("%s cannot be an ID in the grid.") % quoted(nis_id))
    return str(nis_id)


def _by_group(highest: float) -> Callable[[Any], dict[str, float]]:
    amount = _number(highest)

    def parse(value: Any) -> dict[str, float]:
        if not isinstance(value, dict):
            raise ValueError(_("An amount for each customer group is needed."))
        amounts: dict[str, float] = {}
        for name, cell in value.items():
            group = customer_group(name)
            amounts[group] = amounts.get(group, 0) + amount(cell)
        return dict(sorted(amounts.items()))

    return parse


_latitude = single(cells.between(cells.coordinate, -90, 90))
_longitude = single(cells.between(cells.coordinate, -180, 180))


def _geometry(value: Any) -> list[list[float]]:
    is_list = isinstance(value, list | tuple) and 2 <= len(value) <= MAX_VERTICES
    if not is_list or not all(isinstance(point, list | tuple) and len(point) == 2 for point in value):
        raise ValueError(_("The geometry must be one line, of 2 to 100,000 points."))
    return [[round(_longitude(x), 7), round(_latitude(y), 7)] for x, y in value]


_yes_no = single(cells.yes_no)
_SHARED = {"nis_id": _identifier, "name": results.name, "retired": _yes_no}
PARSERS: dict[str, dict[str, Callable[[Any], Any]]] = {
    "node": _SHARED | {"latitude": _latitude, "longitude": _longitude, "source": _yes_no},
    "section": _SHARED
    | {
        "from_node": _identifier,
        "to_node": _identifier,
        "kind": single(section_kind),
        "length_km": _number(1000),
        "geometry": _geometry,
        "faults_per_year": _number(1000),
        "temporary_per_year": _number(1000),
        "repair_hours": _number(10_000),
        "switching_minutes": _number(100_000),
        "feeder": results.name,
        "line_nis_id": results.identifier,
    },
    "switch": _SHARED
    | {
        "section": _identifier,
        "node": _identifier,
        "kind": single(switch_kind),
        "remote": _yes_no,
        "minutes": _number(100_000),
        "open": _yes_no,
        "capacity_kw": _number(1e7),
    },
    "substation": _SHARED
    | {
        "node": _identifier,
        "customers": single(cells.between(cells.whole, 0, 1e6)),
        "yearly_kwh": _by_group(1e11),
        "reference_kw": _by_group(1e7),
    },
}


def blank(part: str, field: str) -> Any:
    """What a field holds where no import has given it."""
    return MODELS[part]._meta.get_field(field).get_default()


def journal_id(part: str, pk: int) -> int:
    """One number for a row of any of the four tables, since journals know things by number."""
    return list(MODELS).index(part) * _IDS_OF_A_PART + pk


def part_of(number: int) -> str:
    return list(MODELS)[number // _IDS_OF_A_PART]


def rows_by_journal_id(numbers: Iterable[int]) -> dict[int, GridPart]:
    wanted = list(numbers)
    return {
        journal_id(part, row.pk): row
        for part, model in MODELS.items()
        for pks in chunks([number % _IDS_OF_A_PART for number in wanted if part_of(number) == part])
        for row in model.objects.filter(pk__in=pks)
    }
