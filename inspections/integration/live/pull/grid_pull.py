"""Pulls the grid. Its collections are fetched whole and read as one file, since any part may meet any."""

import json
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from django.utils.translation import gettext as _

from inspections.core.base import jobs
from inspections.core.base.errors import Refusal
from inspections.core.tables.problems import TableError, quoted
from inspections.core.tables.recipe import Recipe
from inspections.integration.files import importing
from inspections.integration.files.outcome import COUNTS, Outcome
from inspections.integration.files.readers.chunks import Context
from inspections.integration.intake.journal import Journal
from inspections.integration.live.models import Pull, Source
from inspections.integration.live.pull import arcgis, mapping, ogc, source_client

MAX_COLLECTIONS = 20
_MAX_PROBLEMS = 100


def collections(source: Source) -> dict[str, str]:
    """By collection, the name of the layer that it is read as."""
    entries = [entry.partition("=") for entry in source.grid_collections.split(",") if entry.strip()]
    layers = {
        name.strip(): (layer.strip() or name.strip()).replace("/", " ") for name, _sign, layer in entries
    }
    if "" in layers or not len({*layers.values()}) == len(entries) <= MAX_COLLECTIONS:
        message = _("List at most 20 collections, each once and under a name of its own.")
        raise Refusal("invalid", message, field="grid_collections")
    return layers


def pull(
    run: jobs.Run, record: Pull, journal: Journal, step: Callable[[], AbstractContextManager[None]]
) -> None:
    """Nothing is stored unless every collection came whole, and passes a file's check."""
    source = record.source
    recipe = source.grid_recipe.recipe if source.grid_recipe else Recipe()
    context = Context(None, recipe.crs, allow_doubtful=source.allow_doubtful)
    tally = Outcome()
    with tempfile.NamedTemporaryFile() as fetched, tempfile.TemporaryFile() as staged:
        with zipfile.ZipFile(fetched, "w") as archive:
            for collection, layer in collections(source).items():
                _write(archive, layer, _features(run, source, collection))
        fetched.flush()
        try:
            with importing.table_of("grid", Path(fetched.name), source.name, recipe=recipe) as table:
                importing.check("grid", table, context, staged, run.progress)
        except TableError as error:
            with step():
                record.problems += [
                    {"kind": "grid", "nis_id": None, "field": "", "message": str(problem._replace(file=""))}
                    for problem in error.problems[:_MAX_PROBLEMS]
                ]
            message = _("The grid was left as it was. Errors in its features: %d.") % error.total
            raise Refusal("invalid_grid", message) from None
        for chunk, fraction in importing.chunks(staged):
            run.progress(fraction)
            with step():
                importing.store(chunk, context, tally, journal)
    outcome = context.outcome.plus(tally)
    record.counts["grid"] = {name: count for name in COUNTS if (count := getattr(outcome, name))}
    record.notes += [n["message"] + f" ({n['count']})" * (n["count"] > 1) for n in outcome.notes]


def _features(run: jobs.Run, source: Source, collection: str) -> Iterator[Any]:
    client = source_client.Client(source, "grid", lambda: run.progress(run.fraction))
    received = 0
    counts = set()
    is_cut = False
    for page in (arcgis if source.is_arcgis else ogc).pages(client, collection):
        received += len(page.features)
        is_cut |= page.cut
        counts |= {page.matched} - {None}
        for feature in page.features:
            if isinstance(feature, dict) and (shape := mapping.geometry_of(feature, page).get("geometry")):
                yield feature | {"type": "Feature", "geometry": shape._asdict()}
            else:
                yield feature
    if not received:  # Without its switches, every line would be cut anew.
        message = _("The grid was left as it was, since %s is empty.") % quoted(collection)
        raise Refusal("incomplete", message)
    if is_cut or counts - {received}:
        message = _("The grid was left as it was, since %s did not come whole.") % quoted(collection)
        raise Refusal("incomplete", message)


def _write(archive: zipfile.ZipFile, layer: str, features: Iterator[Any]) -> None:
    with archive.open(f"{layer.lstrip('.')}.geojson", "w") as file:
        file.write(b"[")
        for index, feature in enumerate(features):
            file.write(b",\n" * bool(index) + json.dumps(feature).encode())
        file.write(b"]")
