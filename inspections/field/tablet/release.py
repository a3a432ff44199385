"""The app's files as one release, named by their content.

Every file's address holds that name and the service worker checks each file's hash, so a tablet runs
one whole release even if the server is upgraded in the middle of a download.
"""

import base64
import functools
import hashlib
import json
from pathlib import Path
from typing import NamedTuple

from django.template.loader import render_to_string

HERE = Path(__file__).parent
APP = HERE / "static" / "tablet"
LEAFLET = HERE.parent.parent / "core" / "base" / "static" / "base" / "vendor" / "leaflet"
TEMPLATES = HERE / "templates" / "tablet"
TYPES = {
    ".css": "text/css; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".png": "image/png",
    ".webmanifest": "application/manifest+json",
}


class Release(NamedTuple):
    version: str
    files: dict[str, bytes]
    page: bytes
    worker: bytes


@functools.cache
def current() -> Release:
    files = _read(APP) | {f"vendor/leaflet/{name}": content for name, content in _read(LEAFLET).items()}
    templates = {file.name: file.read_bytes() for file in TEMPLATES.iterdir()}
    listing = json.dumps({name: _integrity(content) for name, content in sorted((files | templates).items())})
    version = hashlib.sha256(listing.encode()).hexdigest()[:12]
    folder = f"/field/{version}/"
    page = render_to_string("tablet/index.html", {"folder": folder, "version": version}).encode()
    hashes = {"/field/": _integrity(page)} | {folder + name: _integrity(c) for name, c in files.items()}
    # A template's tag in this place would not be JavaScript, and the linter could not read the file.
    script = render_to_string("tablet/service-worker.js", {"version": version})
    worker = script.replace("FILES = {}", f"FILES = {json.dumps(hashes, sort_keys=True)}")
    return Release(version, files, page, worker.encode())


def _read(folder: Path) -> dict[str, bytes]:
    files = (file for file in folder.rglob("*") if file.suffix in TYPES)
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


def _integrity(content: bytes) -> str:
    return "sha256-" + base64.b64encode(hashlib.sha256(content).digest()).decode()
