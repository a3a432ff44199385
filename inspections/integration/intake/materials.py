"""The names that people and their systems give to materials."""

import functools
import re
from collections.abc import Collection

from inspections.core.tables.cells import key

_NAMES = {
    "copper": "kobber kopper cu",
    "acsr": "feal feral stålaluminium steelaluminium",
    "steel": "stål fe jern galvanisertstål varmforsinketstål galvanisedsteel galvanizedsteel",
    "porcelain": "porselen keramisk ceramic",
    "composite": "kompositt polymer silikon silicone glassfiber fibreglass fiberglass frp grp",
    "glass": "herdetglass",
    "creosote": "kreosot kreosotimpregnert kreosotimp creosoted creosotetreated creosoteimpregnated",
    "salt": "saltimpregnert saltimp salttreated saltimpregnated cca",
    "wood": "tre trevirke wooden timber",
    "glulam": "limtre laminatedwood laminated",
    "concrete": "betong armertbetong spennbetong reinforcedconcrete prestressedconcrete spunconcrete",
    "aluminium": "aluminum al alu",
}
_KNOWN = {key(name): material for material, names in _NAMES.items() for name in (material, *names.split())}
_UNKNOWN = ("", "ukjent", "unknown", "ikkeregistrert", "ikkeangitt")
# What follows a material's name without changing it: FeAl 1x25, Cu 16 mm2, kreosotimpregnert furu.
_DETAIL = re.compile(r"(nr)?\d.*|tre|furu|wood|pine|mast|stolpe|pole|travers|isolator|line")


def is_unknown(name: str) -> bool:
    return key(name) in _UNKNOWN


@functools.lru_cache(maxsize=1024)
def material(kind: str, name: str, modelled: Collection[str]) -> str | None:
    """The key of the company's model, or None if the name does not tell. Raises KeyError if it has none."""
    written = key(name)
    known = _KNOWN | {key(model): model for model in modelled}
    if written in _UNKNOWN:
        return None
    starts = (
        written[:n] for n in range(len(written), 0, -1) if n == len(written) or _DETAIL.fullmatch(written[n:])
    )
    meant = next((known[start] for start in starts if start in known), None)
    if meant == "glulam" and meant not in modelled:
        meant = "wood"
    if meant in modelled:
        return meant
    if (kind, meant) == ("conductor", "aluminium") and "acsr" in modelled:
        return "acsr"  # the default model is that of both FeAl and Al
    if (kind, meant) == ("pole", "wood"):
        return None  # it is the treatment that sets a wooden pole's model
    raise KeyError(name)
