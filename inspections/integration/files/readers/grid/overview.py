"""What a file's grid comes to by itself, for the preview."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from django.utils.translation import gettext as _

from inspections.grid.feeders import division, mended
from inspections.integration.intake.grid.fields import MODELS


def described(records: Iterable[dict[str, Any]]) -> str:
    rows: dict[str, dict[str, Any]] = {part: {} for part in MODELS}
    for record in records:
        if not record.get("retired"):
            values = {name: value for name, value in record.items() if name != "part"}
            rows[record["part"]][record["nis_id"]] = MODELS[record["part"]](**values)
    grid = mended.MendedGrid(rows["node"], rows["section"], rows["switch"], rows["substation"])
    grid.sources = {node.nis_id for node in grid.nodes.values() if node.source}
    mended.locate_nodes(grid)
    divided = division.divide(grid)
    kinds = Counter(problem.kind for problem in divided.problems)
    counts = {part: len(of_part) for part, of_part in rows.items()} | {"feeders": len(divided.feeders)}
    counts |= {
        "loops": kinds["loop"] + kinds["sources_meet"],
        "gaps": kinds["gap"],
        "islands": kinds["island"],
    }
    message = _(
        "The file by itself, before any mends. Feeders: %(feeders)d. Sections: %(section)d. "
        "Switches: %(switch)d. Substations: %(substation)d. Loops: %(loops)d. Gaps: %(gaps)d. "
        "Islands: %(islands)d."
    )
    return message % counts
