"""What a feature is in the grid, by the name of its layer and the words in its columns of type."""

import functools
import re

from inspections.core.tables import cells
from inspections.integration.files.readers import feature_types

SECTIONS = ("overhead", "cable", "link")
# These match ``cells.key``, in which ø is o and å is a. The first that fits counts.
_LOW_VOLTAGE = re.compile(r"lavspen|lowvoltage|^l[sv](luft|kabel|cable|lin|bryter|switch)|veilys|gatelys")
_NOT_ELECTRIC = re.compile(
    r"vann|water|pipe|kyst|coast|outline|omriss|fiber|tele|bardun|trase|grense|jording"
)
_SWITCH_KINDS = {
    "fuse": re.compile(r"sikring|fuse"),
    "breaker": re.compile(r"effektbryter|breaker|recloser|gjeninnkobler"),
    "disconnector": re.compile(r"skille|lastbryter|disconnect|loadbreak|sectionali"),
}
_SWITCH = re.compile("|".join(["bryter|switch", *(pattern.pattern for pattern in _SWITCH_KINDS.values())]))
_STATION = r"(trafo|transformator|kraft|sekundar|sekundaer|innmatings)stasjon|primary|source|innmating"
_OF_POINTS = {
    "switch": _SWITCH,
    "station": re.compile(_STATION),
    "substation": re.compile(r"nettstasjon|substation|kiosk|trafo|transform|loadpoint|^ns$"),
    "any station": re.compile(r"^(hv|mv|hs)?(stasjon(er)?|stations?)$"),
}
_OF_LINES = {
    "switch": _SWITCH,
    "link": re.compile(r"samleskinne|busbar|^links?$"),
    "cable": re.compile(r"kabel|kabler|cable|underground"),
    "overhead": re.compile(r"luft|overhead|^ohl$|linje|line|ledning"),
}


@functools.lru_cache(maxsize=4096)
def role_of(is_line: bool, kind: str, feature_type: str, layer: str) -> str:
    """One of ``SECTIONS``, station, substation or switch; "other"; or "" where nothing tells."""
    keys = [cells.key(word) for word in (feature_type, layer, kind)]
    if any(map(_LOW_VOLTAGE.search, keys)) or _NOT_ELECTRIC.search(keys[0]):
        return "other"
    if is_line:
        return next((role for key in keys[2:] + keys[:2] if (role := _first(_OF_LINES, key))), "")
    if feature_types.is_pole(feature_type):
        return "other"
    roles = [role for key in keys if (role := _first(_OF_POINTS, key))]
    if roles and roles[0] == "any station":  # a layer of stations may hold both kinds
        return "substation" if "substation" in roles else "station"
    return roles[0] if roles else ""


@functools.lru_cache(maxsize=4096)
def switch_kind(*words: str) -> str:
    return next((kind for word in words if (kind := _first(_SWITCH_KINDS, cells.key(word)))), "")


def _first(patterns: dict[str, re.Pattern[str]], key: str) -> str:
    return next((name for name, pattern in patterns.items() if pattern.search(key)), "")
