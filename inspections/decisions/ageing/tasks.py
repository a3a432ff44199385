from inspections.core.base import jobs
from inspections.decisions.ageing import adoption, studies

jobs.job(studies.JOB, queue="bulk")(studies.run)
jobs.job(adoption.JOB, queue="bulk")(adoption.run)
jobs.recurring("learning.refresh", seconds=3600)(studies.request_if_due)
