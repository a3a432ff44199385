from inspections.core.base import jobs
from inspections.decisions.ageing import adoption, checks, studies

jobs.job(studies.JOB, queue="bulk")(studies.run)
jobs.job(adoption.JOB, queue="bulk")(adoption.run)
jobs.job(checks.JOB, queue="bulk")(checks.run)
jobs.recurring("learning.check", seconds=60)(checks.request_if_due)
jobs.recurring("learning.refresh", seconds=3600)(studies.request_if_due)
