"""The backup file, format 1: a ZIP with manifest.json, tables/NAME.jsonl and files/NAME.

Rows are JSON arrays, so the same file restores into SQLite and PostgreSQL. The manifest names the
migrations that the tables follow, and has each member's SHA-256.
"""

import hashlib
import json
import zipfile
import zlib
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from django.apps.registry import Apps
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.models import Model

from inspections.base.errors import Refusal

FORMAT = 1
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
    format: int = FORMAT

    @property
    def files(self) -> list[str]:
        return [member for member in self.sha256 if member.startswith("files/")]

    def nodes(self) -> list[tuple[str, str]]:
        """Its migrations, provided that this Stolpe has them all."""
        nodes = [(app, name) for app, name in self.migrations]
        if unknown := set(nodes) - MigrationLoader(None).graph.nodes.keys():
            raise Refusal(
                "too_new", f"The data is from a newer Stolpe ({'.'.join(min(unknown))}). Upgrade first."
            )
        return nodes

    def tables(self) -> dict[str, type[Model]]:
        """The models as they were when the backup was made."""
        apps: Apps = MigrationLoader(None).project_state(self.nodes()).apps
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
        if data["format"] != FORMAT:
            raise Refusal(
                "too_new", f"The backup has format {data['format']}, from a newer Stolpe. Upgrade first."
            )
        manifest = Manifest(**data)
        for member in [*(f"tables/{table}.jsonl" for table in manifest.tables()), *manifest.files]:
            if ".." in PurePosixPath(member).parts or "//" in member:
                raise ValueError(f"{member} is not a name that Stolpe writes")
            with archive.open(member) as content:
                if hashlib.file_digest(content, "sha256").hexdigest() != manifest.sha256[member]:  # type: ignore[call-overload]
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
