"""What a layer or a feature is, by the name of its type. A network's file holds much besides poles."""

import functools
import re
from collections import defaultdict

from django.utils.translation import gettext as _

from inspections.core.tables import cells, coordinates
from inspections.core.tables.input_files import listed
from inspections.core.tables.problems import quoted
from inspections.core.tables.reading import Table

DRAWINGS = ("LineString", "MultiLineString")
# These match ``cells.key``, in which ø is o and å is a.
_POLE = re.compile(r"mast|pole|stolpe|tower|portal|supportstructure|^ms$")
_LINE = re.compile(r"luft|overhead|minorline|powerline|kraftlinje|hogspent|hoyspent")
_OTHER = re.compile(
    r"omriss|outline|footprint|bardun|guywire|anchor|kabel|cable|underground|skap$|cabinet|stasjon|station"
    r"|trafo|transformer|transformator|bryter|switch|kiosk|lysmast|veilys|gatelys|streetlight|(?<!c)lamp"
    r"|tele(mast|stolpe|com|phone|pole|kom)|antenn|(radio|mobil|flagg)(mast|tower|stang)|communication"
    r"|lysstolpe|light(ing)?(pole|mast)|flagpole"
    r"|annotation|label|^(ns|ks|ts|kum|kummer|veg|vei|veger|veier|roads?|bygning|bygninger|buildings?)$"
)
_STILL_OVERHEAD = re.compile(
    r"(trafo|transformer|transformator|bryter|switch|kabel|cable)(mast|pole|stolpe)(er|r|s)?$"
    r"|(luft|henge)kabel"
)


@functools.lru_cache(maxsize=1024)
def is_other(name: str) -> bool:
    """Known to be neither a pole nor an overhead line. A pole that carries a switch is still a pole."""
    return bool(_OTHER.search(cells.key(name))) and not _STILL_OVERHEAD.search(cells.key(name))


@functools.lru_cache(maxsize=1024)
def is_pole(name: str) -> bool:
    return bool(_POLE.search(cells.key(name))) and not is_other(name)


def not_taken(layer: str) -> str:
    return _(
        "Skipped: the layer %s does not seem to hold poles or overhead lines. It can be chosen."
    ) % quoted(layer)


def layers_left_out(table: Table, kind: str) -> set[str]:
    """Of several layers, those that hold no poles or lines. A choice of layers is taken as it is."""
    if table.recipe.layers or len(table.layers) < 2:
        return set()
    holding: dict[str, set[str]] = defaultdict(set)
    for record in table.records():
        if shape := record.shape:
            shape = coordinates.at_its_foot(shape) if kind == "poles" else shape
            holding["lines" if shape.type in DRAWINGS else shape.type.removeprefix("Multi")].add(
                table.layer(record)
            )
    left_out = {name for name in table.layers if is_other(name)}
    points = [name for name in table.layers if name in holding["Point"] - left_out and kind == "poles"]
    lines = [name for name in table.layers if name in holding["lines"] - left_out]
    poles = list(filter(is_pole, points))
    overhead = [name for name in lines if _LINE.search(cells.key(name))]
    if not poles and len({frozenset(table.layers[name]) for name in points}) > 1:
        message = _("Several layers could be the poles: %s. Choose on the page, or with --layer.")
        table.refuse(None, "", message % listed(points))
    taken = {*(poles or points), *(overhead or lines)}
    return left_out | ({*points, *lines} - taken)
