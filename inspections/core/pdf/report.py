"""The renewal report, with its case and its result attached."""

import io
import json
from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _
from pyhanko.pdf_utils import embed, generic
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.pdf_utils.writer import copy_into_new_writer

from inspections.core.pdf import analysis, poles, risks, style
from inspections.core.pdf.assumptions import assumptions
from inspections.core.pdf.filing import Filing
from inspections.core.pdf.measurements import measurements
from inspections.core.pdf.page_one import front_page, particulars
from reliability.result import Result

CASE_FILE, RESULT_FILE = "case.json", "result.json"


def render(values: Mapping[str, Any], filing: Filing | None = None, shown: Result | None = None) -> bytes:
    """The report for the values that ``reliability.assess`` gave, in the active language and not yet signed.

    ``shown`` is the result as it is to be printed, where that differs from the one that is attached.
    """
    figures = {key: value for key, value in values.items() if key != "case"}
    attached = {CASE_FILE: values["case"], RESULT_FILE: figures}
    result = shown or Result.from_json(values)
    chosen = filing.alternative if filing else result.recommendation.alternative
    story = [
        *front_page(result, filing),
        *particulars(result, filing),
        *(poles.line_map(result.case, filing) if filing else []),
        *analysis.condition(result),
        *(
            [*poles.grades(result.case, filing), *measurements(filing), *poles.photos(filing)]
            if filing
            else []
        ),
        *risks.risk(result, chosen),
        *risks.failure_modes(result),
        *analysis.alternatives(result),
        *analysis.costs(result, chosen),
        *analysis.failures(result, chosen),
        *analysis.confidence(result),
        *analysis.sensitivity(result),
        *analysis.reasoning(result, filing),
        *assumptions(result, filing),
    ]
    title = " · ".join(filter(None, [_("Renewal report"), filing.number if filing else "", result.name]))
    return _attached(style.document(story, title), attached)


def _attached(pdf: bytes, files: dict[str, object]) -> bytes:
    writer = copy_into_new_writer(PdfFileReader(io.BytesIO(pdf)), {"stream_xrefs": False})
    for name, content in files.items():
        data = json.dumps(content, ensure_ascii=False, indent=1, allow_nan=False).encode()
        stream = embed.EmbeddedFileObject.from_file_data(writer, data, mime_type="application/json")
        relationship = generic.NameObject("/Source" if name == CASE_FILE else "/Data")
        embed.embed_file(writer, embed.FileSpec(name, name, stream, af_relationship=relationship))
    output = io.BytesIO()
    writer.write(output)
    return output.getvalue()
