"""The backup file: a ZIP with manifest.json, tables/NAME.jsonl and files/NAME, perhaps encrypted as a whole.

Rows are JSON arrays, so the same file restores into SQLite and PostgreSQL. The manifest names the
migrations that the tables follow, and has each member's SHA-256. Format 1 holds every stored file.
Format 2 leaves most of them on a ``shelf``, and lists those in the manifest.
"""

import json
import zipfile
import zlib
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from django.apps.registry import Apps
from django.db import connection
from django.db.models import Model

from inspections.core.base.errors import Refusal
from inspections.operations import schema
from inspections.operations.backups import storage

FORMATS = (1, 2)
MANIFEST = "manifest.json"
_LEFT_OUT = ("sessions",)  # everyone logs in again


@dataclass
class Manifest:
    made_at: str
    secret_key: str
    migrations: list[list[str]]  # app and name
    columns: dict[str, list[str]] = field(default_factory=dict)  # by table
    sha256: dict[str, str] = field(default_factory=dict)  # by member
    rows: int = 0
    missing: list[str] = field(default_factory=list)  # named by the database, but not in the storage
    format: int = 1
    # Format 2 only.
    shelf: str = ""  # its folder, from the backup's own
    shelf_key: str = ""
    shelved: dict[str, str] = field(default_factory=dict)  # each file's SHA-256

    def as_json(self) -> str:
        fields = {k: v for k, v in vars(self).items() if self.format > 1 or not k.startswith("shel")}
        return json.dumps(fields, indent=1)

    @property
    def files(self) -> dict[str, str]:
        """Every stored file's SHA-256, by its name."""
        inside = {m.removeprefix("files/"): h for m, h in self.sha256.items() if m.startswith("files/")}
        return inside | self.shelved

    def nodes(self) -> list[tuple[str, str]]:
        """Its migrations, provided that this Stolpe has them all."""
        nodes = [(app, name) for app, name in self.migrations]
        schema.refuse_newer(nodes)
        return nodes

    def tables(self) -> dict[str, type[Model]]:
        """The models as they were when the backup was made."""
        apps: Apps = schema.loader().project_state(self.nodes()).apps
        models = apps.get_models(include_auto_created=True)
        return {
            m._meta.db_table: m for m in models if m._meta.app_label not in _LEFT_OUT and not m._meta.proxy
        }


def is_postgresql() -> bool:
    return connection.vendor == "postgresql"


def checked(archive: zipfile.ZipFile) -> Manifest:
    """Read every byte, and refuse a backup that is not whole."""
    try:
        data = json.loads(archive.read(MANIFEST))
        if data["format"] not in FORMATS:
            raise Refusal(
                "too_new", f"The backup has format {data['format']}, from a newer Stolpe. Upgrade first."
            )
        manifest = Manifest(**data)
        for name in [*manifest.files, *manifest.missing]:
            if ".." in PurePosixPath(name).parts or "//" in f"/{name}":
                raise ValueError(f"{name} is not a name that Stolpe writes")
        for member in {*(f"tables/{table}.jsonl" for table in manifest.tables()), *manifest.sha256}:
            with archive.open(member) as content:
                if storage.digest(content) != manifest.sha256[member]:
                    raise ValueError(f"{member} has been changed")
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        KeyError,
        TypeError,
        ValueError,
        NotImplementedError,
    ) as error:
        raise damaged(error) from None
    return manifest


def damaged(error: Exception) -> Refusal:
    return Refusal(
        "damaged", f"The file is damaged, or is not a Stolpe backup: {error}. Nothing was restored."
    )
