from inspections.core.base import jobs
from inspections.decisions.faults import analysis

jobs.job(analysis.JOB, queue="bulk")(analysis.run)
jobs.recurring("faults.refresh", seconds=60)(analysis.request_if_due)
