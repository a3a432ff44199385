"""Damages a sound file a little, so that it gets past a parser's first checks."""

import copy
import io
import json
import re
import zipfile

from tests.gis_files import zipped

WORDS = [
    "", " ", "0", "-1", "-0", "1e999", "1e-999", "NaN", "Infinity", "null", "true", "9" * 30, "9" * 5000,
    "1,350", "1.350", "²", "٣", "\0", "\r", "\n", '"', "'", ",", ";", "\t", "<", ">", "&", "{", "}", "[", "]",
    "\\ud800", "&#0;", "%s", "%(a)s", "@id", "@layer", "æ", "\u202e", "a" * 3000, " " * 3000, "1 " * 1500,
    "[" * 200, "<a>" * 100, "31.02.2020", "03/02/2024", "13/13/2024", "0001-01-01T00:00+14:00", "9999-12-31",
    "2024-03-31 02:30", "24:00", "12:60 PM", "2200-12-31 23:59-23:59", "-9999999999999", "EPSG:4978",
    "EPSG:27393", "urn:ogc:def:crs:EPSG::4326", "EPSG:5941", "POINT EMPTY", "POINT(NaN 1)", "POINT(1e400 1)",
    "LINESTRING(10 60, 10 60)", "GEOMETRYCOLLECTION(POINT(1 2))", "factor_", "sep=", "Polygon", "MultiPoint",
]  # fmt: skip
VALUES = [
    None,
    True,
    0,
    -1,
    1,
    5,
    0.5,
    1e-320,
    1e308,
    10**30,
    10**400,
    float("nan"),
    float("inf"),
    "",
    "\ud800",
]
VALUES += [[], {}, [[]], [None], [[1, 2]], {"": {}}, "x" * 3000]
_TOKEN = re.compile(rb"[\w.+-]+|<[^<>]*>")


def mutated(rng, data):
    if data.startswith(b"PK") and rng.random() < 0.9:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = {name: archive.read(name) for name in archive.namelist()}
        name = rng.choice(list(members))
        return zipped(members | {name: in_bytes(rng, members[name])})
    if data[:1] in b"{[" and rng.random() < 0.7:
        return json.dumps(in_json(rng, json.loads(data))).encode()
    return in_bytes(rng, data)


def in_bytes(rng, data, same_length=False):
    data = bytearray(data)
    same_length = same_length or (b"\0" in data[:200] and rng.random() < 0.8)  # offsets must hold
    for _ in range(rng.choice([1, 1, 1, 2, 3, 8])):
        at, kind = rng.randrange(len(data) + 1), rng.randrange(2 if same_length else 8)
        end = at + rng.choice([1, 2, 8, 60])
        if kind >= 4 and (token := _TOKEN.search(data, at)):
            at, end = token.span()
        if kind == 0:
            data[at : at + 1] = bytes(byte ^ 1 << rng.randrange(8) for byte in data[at : at + 1])
        elif kind == 1:
            end = min(at + rng.choice([1, 2, 4]), len(data))
            data[at:end] = rng.choice([b"\0", b"\xff", b"\x7f", b"\x80", rng.randbytes(1)]) * (end - at)
        elif kind == 2:
            del data[at : rng.choice([end, end, len(data)])]
        elif kind == 3:
            data[at:at] = data[at:end] * rng.choice([1, 2, 300])
        elif kind == 4:
            data[at:end] = rng.choice(_TOKEN.findall(data[:20_000]) or [b""])
        else:
            data[at:end] = rng.choice(WORDS).encode()
    return bytes(data)


def in_json(rng, value):
    for _ in range(rng.choice([1, 1, 2, 4])):
        if not (places := list(_places(value))):
            break
        (parent, key), (other, other_key) = rng.choice(places), rng.choice(places)
        kind = rng.randrange(6)
        if kind == 0:
            del parent[key]
        elif kind == 1:
            parent[key] = copy.deepcopy(other[other_key])
        elif kind in (2, 3) and type(parent[key]) in (int, float) and abs(parent[key]) < 1e100:
            parent[key] *= rng.choice([-1, 0, 0.001, 2, 10, 1000, 10**9])
        else:
            parent[key] = copy.deepcopy(rng.choice(WORDS if kind == 4 else VALUES))
    return value


def _places(value):
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from _places(value[key])
