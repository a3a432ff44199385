from inspections.core.base import jobs
from inspections.core.base.write_gaps import WriteGaps
from inspections.field.summaries import refreshing
from inspections.field.summaries.models import Summary

jobs.recurring("summaries", seconds=5)(lambda: refreshing.keep_up(scheduled=True))


@jobs.job("summaries.catch_up", queue="bulk")
def catch_up(run: jobs.Run) -> None:
    refreshing.catch_up()


@jobs.job("summaries.score_again", queue="bulk")
def score_again(run: jobs.Run) -> None:
    """The weights, the survey interval or the standard may have changed."""
    scored = list(Summary.objects.values_list("pk", flat=True))
    gaps = WriteGaps()
    for first in range(0, len(scored), 100):
        run.progress(first / len(scored))
        with run.step():
            refreshing.refresh(scored[first : first + 100])
        gaps.let_others_write()
