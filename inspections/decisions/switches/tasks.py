from inspections.core.base import jobs
from inspections.decisions.assessments import switch_savings
from inspections.decisions.switches import searches, trials

jobs.recurring("switches", seconds=5)(searches.keep_up)
jobs.job(searches.JOB, queue="bulk")(searches.run)
switch_savings.CALCULATORS.append(trials.savings)
