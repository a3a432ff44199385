from inspections.core.base import jobs
from inspections.decisions.supply import updates

jobs.recurring("supply", seconds=5)(updates.keep_up)
jobs.job(updates.JOB, queue="bulk")(updates.run)
