"""What the grid would be like with an import in it."""

from collections import Counter

from django.utils.translation import gettext as _

from inspections.grid.feeders import mended
from inspections.grid.feeders.division import divide
from inspections.integration.intake.journal import Journal


def after_dry_run(journal: Journal) -> str:
    division = divide(mended.load(journal.tried_grid.values()))
    if not division.grid.sections:
        return _("The grid has no sections yet.")
    if not division.grid.sources:
        return _(
            "The grid has no source yet. Import the stations, or choose them under Loops, gaps and islands."
        )
    kinds = Counter(problem.kind for problem in division.problems)
    return _("With this file: feeders %(feeders)d, loops %(loops)d, gaps %(gaps)d, islands %(islands)d.") % {
        "feeders": len(division.feeders),
        "loops": kinds["loop"] + kinds["sources_meet"],
        "gaps": kinds["gap"],
        "islands": kinds["island"],
    }
