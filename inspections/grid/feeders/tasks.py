from inspections.core.base import jobs
from inspections.grid.feeders import line_links

jobs.recurring("line_links", seconds=15)(line_links.keep_up)


@jobs.job(line_links.JOB, queue="bulk")
def link_lines(run: jobs.Run) -> None:
    line_links.refresh()
