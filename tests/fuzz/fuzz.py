"""Feeds the parsers damaged files. It runs only when named, as docs/architecture.md shows."""

import contextlib
import faulthandler
import json
import os
import random
import signal
import time
import traceback
from collections import Counter

import pytest
from django.db import transaction

import reliability
from inspections.core.pdf.signatures import verification
from inspections.core.tables import coordinates, writing
from inspections.core.tables.problems import TableError
from inspections.core.tables.recipe import Recipe
from inspections.integration.files import importing
from tests import gis_files, grid_files
from tests.certificates import ec_key, signed_page
from tests.fixtures.files import import_path
from tests.fuzz.mutating import in_bytes, mutated
from tests.tools import ROOT

SECONDS = float(os.environ.get("FUZZ_SECONDS", 120))  # of processor time, for each parser
SEED = os.environ.get("FUZZ_SEED", "1")
PATIENCE = 10  # seconds of processor time for one small file
TRIALS = ROOT / "tests/data/trials"
GRADES, FAULTS = ("grades", "other_object"), ("ampm", "slash_dates", "start_end", "header_guess")


class Hang(BaseException):
    """Not an Exception, so that no parser can take it for a fault in the file."""


def fuzz(folder, make, read):
    """``make`` gives an input, and ``read`` says what came of it. Any exception is a find, and is kept."""

    def hang(*_):
        raise Hang

    signal.signal(signal.SIGPROF, hang)
    outcomes, finds, end = Counter(), {}, time.process_time() + SECONDS
    while time.process_time() < end:
        rng = random.Random(f"{SEED} {outcomes.total()}")
        label, data = make(rng)
        (path := folder / "last").write_bytes(data)  # what is left if a library crashes, or hangs in C
        signal.setitimer(signal.ITIMER_PROF, PATIENCE)
        faulthandler.dump_traceback_later(600, exit=True)
        try:
            outcomes[read(rng, label, path)] += 1
        except (Exception, Hang) as error:
            own = [frame for frame in traceback.extract_tb(error.__traceback__) if "/site-" not in frame[0]]
            place = f"{type(error).__name__} at {own[-1].filename}:{own[-1].lineno}"
            if place not in finds:
                finds[place] = path.rename(folder / f"{label}-{outcomes.total()}")
                print(f"\n{place}: {error!r:.200} {finds[place]}", flush=True)
            outcomes["failed"] += 1
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
            faulthandler.cancel_dump_traceback_later()
    print(f"\n{outcomes.total()} inputs: {dict(outcomes)}")
    assert not finds
    assert len(outcomes) > 1, "every input met the same end, so little was tried"


def read_table(rng, kind, path):
    """One file in five goes through the whole import, which is much slower than reading."""
    try:
        if rng.random() < 0.2:
            with transaction.atomic():
                import_path(kind, path, crs=rng.choice(["", "", "25832", "27393"]))
                transaction.set_rollback(True)
        else:
            with importing.table_of(kind, path) as table:
                for row in table:
                    with contextlib.suppress(ValueError):
                        if shape := row.shape:
                            (coordinates.point if "Point" in shape.type else coordinates.paths)(shape, None)
    except TableError as error:
        assert all(problem.cause for problem in error.problems) and str(error).encode()
        return "refused"
    return "read"


def delimited(folder):
    for path in sorted(TRIALS.glob("*.csv")):
        kind = "faults" if path.stem in FAULTS else "grades" if path.stem.endswith(GRADES) else "poles"
        yield kind, path.read_bytes()
    yield (
        "poles",
        b'sep=;\nMaster\npole;line;wkt;crs;factor_soil\n1;A;POINT (560000 6660000);25832;"cl\nay"\n',
    )
    yield "lines", "Linje;Hovedlinje;Tap;Byggeår\nA;;1 350,5;17. mai 1958\nB;A;2;0\n".encode("utf-16")
    yield "faults", "id;Dato;Kl;Slutt;Årsak;Utetid\n1;17.04.2015;10.30;18.04.2015 11:00;vind;01:30\n".encode()


def workbooks(folder):
    rows = [["A", 7001, 60.1, 10.1, 1958], ["A", "007", 60.2, 10.2, None]]
    sheets = [
        writing.Sheet("Om", ["x"], []),
        writing.Sheet("M", ["line", "pole", "lat", "lon", "year"], rows),
    ]
    yield "poles", writing.xlsx_bytes(sheets)


def by_gdal(folder, endings, **options):
    for ending in endings:
        path = folder / f"seed{len(options)}.{ending}"
        fields = {"pole": ["007", "Ås"], "line": ["A", "A"], "year": [1958, 1961]}
        points = ["POINT (560000 6660000)", "POINT (560100 6660000)"]
        yield (
            "poles",
            gis_files.packed(gis_files.write_layer(path, "Mast", points, options=options, **fields)),
        )


def gml(folder):
    for kind in ("poles", "lines"):
        yield kind, (TRIALS / "mixed_layers.gml").read_bytes()
    yield from by_gdal(folder, ["gml"])
    yield from by_gdal(folder, ["gml"], dataset_options={"FORMAT": "GML2"})


def geojson(folder):
    yield from by_gdal(folder, ["geojson"])
    line = {"type": "MultiLineString", "coordinates": [[[10.1, 60.1], [10.2, 60.1]]]}
    pole = {
        "id": 1,
        "properties": {"a": {"b": 1}},
        "geometry": {"type": "Point", "coordinates": [10.1, 60.1]},
    }
    drawn = {"features": [{"properties": {"line": "A", "power": "minor_line"}, "geometry": line}, pole]}
    plain = {"count": 3, "results": [{"pole": 7001, "date": 1559520000000, "checkpoint": "pole", "grade": 4}]}
    for kind, value in [("poles", drawn), ("lines", drawn), ("poles", gis_files.ESRI), ("grades", plain)]:
        yield kind, json.dumps(value).encode()


def kml_and_gpx(folder):
    kml = gis_files.KML.encode()
    return [("poles", data) for data in (kml, gis_files.GPX.encode(), gis_files.zipped({"doc.kml": kml}))]


def layers(folder):
    return by_gdal(folder, ["gpkg", "shp", "gdb"])


@pytest.mark.django_db
@pytest.mark.filterwarnings("ignore::RuntimeWarning:pyogrio")  # GDAL's remarks on a damaged file
@pytest.mark.parametrize("seeds", [delimited, gml, geojson, kml_and_gpx, workbooks, layers])
def test_tables(seeds, tmp_path):
    import_path("poles", TRIALS / "base_poles.csv")
    sound = list(seeds(tmp_path))

    def make(rng):
        kind, data = rng.choice(sound)
        return kind if rng.random() < 0.9 else rng.choice(list(importing.READERS)), mutated(rng, data)

    fuzz(tmp_path, make, read_table)


@pytest.mark.django_db
@pytest.mark.filterwarnings("ignore::RuntimeWarning:pyogrio")
@pytest.mark.parametrize("form", ["layers", "cim"])
def test_grid_files(form, tmp_path):
    """An archive's members are damaged before they are packed, or most damage would end at its checksum."""
    layers = grid_files.layers()
    members = grid_files.cim_files()
    whole = [members["b_EQ.xml"].encode()]
    if form == "layers":
        members = {f"{n}.geojson": grid_files.geojson(grid_files.features(one)) for n, one in layers.items()}
        whole = [grid_files.geopackage(tmp_path / "seed.gpkg", layers).read_bytes()]

    def make(rng):
        if rng.random() < 0.2:
            return form, mutated(rng, rng.choice([*whole, gis_files.zipped(members)]))
        name = rng.choice(list(members))
        return form, gis_files.zipped(members | {name: mutated(rng, members[name].encode())})

    def read(rng, label, path):
        try:
            with transaction.atomic():
                import_path("grid", path, recipe=Recipe(tolerance=rng.choice([None, 0.01, 50])))
                transaction.set_rollback(True)
        except TableError as error:
            assert all(problem.cause for problem in error.problems) and str(error).encode()
            return "refused"
        return "read"

    fuzz(tmp_path, make, read)


def test_case_files(tmp_path):
    sound = [path.read_bytes() for path in sorted(ROOT.glob("examples/**/*.json"))]
    sound = [data for data in sound if b'"alternatives"' in data]

    def read(rng, label, path):
        try:
            case = reliability.load_case(path)
            if rng.random() < 0.05:  # what is let in must also be possible to compute
                reliability.expected(case)
        except reliability.CaseError as error:
            assert error.worded("en") and error.worded("nb")
            return "refused"
        return "read"

    fuzz(tmp_path, lambda rng: ("case", mutated(rng, rng.choice(sound))), read)


def test_signed_pdfs(tmp_path, timestamp_server):
    sound = {"plain": signed_page(ec_key()), "stamped": signed_page(ec_key(), timestamp_server)}

    def make(rng):
        pdf, _roots, places = sound[label := rng.choice(list(sound))]
        if rng.random() < 0.3:
            return label, in_bytes(rng, pdf)
        # Mostly the container, with the offsets kept, since the signature covers all else.
        raw = in_bytes(rng, bytes.fromhex(pdf[places.start : places.stop].decode()), rng.random() < 0.8)
        room = pdf.index(b">", places.start) - places.start
        digits = raw.hex().upper().encode().ljust(room, b"0")[:room]
        return label, pdf[: places.start] + digits + pdf[places.start + room :]

    def read(rng, label, path):
        pdf, roots, _places = sound[label]
        verdict = verification.verify(data := path.read_bytes(), roots)
        assert verdict.message and (data == pdf or not verdict.valid), "a changed file passed"
        return verdict.code

    fuzz(tmp_path, make, read)
