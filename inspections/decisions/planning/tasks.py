from inspections.core.base import jobs
from inspections.decisions.planning import overview, plans, rounds

jobs.recurring("planning", seconds=5)(rounds.keep_up)
jobs.job(rounds.SCREEN, queue="bulk")(rounds.run)
jobs.job(rounds.SUM_UP, queue="bulk")(overview.sum_up)
jobs.job(plans.JOB, queue="bulk")(plans.run)
