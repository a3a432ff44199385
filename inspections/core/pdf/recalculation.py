"""Recomputes a report's attached case, and compares that with its attached result."""

import json
import math
import os
import subprocess
import sys
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from django.utils.translation import get_language
from django.utils.translation import gettext as _
from pyhanko.pdf_utils.reader import PdfFileReader

import reliability
from inspections.core.pdf.report import CASE_FILE, RESULT_FILE
from reliability import defaults, jsontext


@dataclass(frozen=True)
class Recalculation:
    agrees: bool | None  # None: there was no time to find out
    message: str


def recalculate(reader: PdfFileReader, seconds: float | None = None) -> Recalculation:
    """Gives up after ``seconds``, where that is set."""
    try:
        case, filed = (jsontext.decode(_attachment(reader, name)) for name in (CASE_FILE, RESULT_FILE))
        today = _within(seconds, case) if seconds else reliability.assess(reliability.parse_case(case))
        differences = list(_differences(filed, today))
    except subprocess.TimeoutExpired:
        message = _("The attached case takes too long to recompute here. The command stolpe verify does it.")
        return Recalculation(None, message)
    except reliability.CaseError as error:
        return Recalculation(
            False, _("The attached case cannot be recomputed: %s") % error.worded(get_language())
        )
    except Exception:  # the attachments of a foreign or damaged file can have any shape
        return Recalculation(False, _("The file has no case attached that can be recomputed."))
    if differences:
        message = _("Today's engine (%(engine)s) disagrees with the report: %(differences)s.")
        return Recalculation(
            False, message % {"engine": today["engine"], "differences": "; ".join(differences[:5])}
        )
    message = _("Recomputed from the attached case: today's engine (%s) agrees with the report's figures.")
    return Recalculation(True, message % today["engine"])


def _within(seconds: float, case: object) -> dict[str, Any]:
    finished = subprocess.run(
        [sys.executable, "-m", "inspections.core.pdf.recalculation_process"],
        input=json.dumps(case).encode(),
        cwd=Path(reliability.__file__).parent.parent,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        timeout=seconds,
        check=True,
    )
    result = dict(json.loads(finished.stdout))
    if "refused" in result:
        raise reliability.CaseError(*result["refused"])
    return result


def _differences(filed: Mapping[str, Any], today: Mapping[str, Any]) -> Iterator[str]:
    was, now = (result["recommendation"]["alternative"] for result in (filed, today))
    if was != now:
        yield f"recommendation {was} → {now}"
    for old, new in zip(filed["alternatives"], today["alternatives"], strict=True):
        for key, value in old["expected"].items():
            if not math.isclose(value, new["expected"][key], rel_tol=1e-6, abs_tol=1e-6):
                yield f"{old['id']} {key} {value:,.2f} → {new['expected'][key]:,.2f}"
        # The same seed can draw other numbers under another NumPy, so the spread gets sampling error.
        for key in ("mean", "p5", "p50", "p95") if "saving" in old else ():
            error = (6 if key == "mean" else 20) * new["saving"]["sd"] / math.sqrt(today["iterations"])
            if abs(old["saving"][key] - new["saving"][key]) > error + 1:
                yield f"{old['id']} saving {key} {old['saving'][key]:,.0f} → {new['saving'][key]:,.0f}"


def _attachment(reader: PdfFileReader, name: str) -> bytes:
    entries = reader.root["/Names"]["/EmbeddedFiles"]["/Names"]
    stream = entries[entries.index(name) + 1]["/EF"]["/F"]
    # Unpacked here, with a bound, since a small upload can unpack to gigabytes.
    return zlib.decompressobj().decompress(stream.encoded_data, defaults.MAX_FILE_BYTES)
