from tests.access.table import EVERYONE, Route

ROUTES = [
    Route("health", "GET", EVERYONE, outsider=True),
    Route("readiness", "GET", EVERYONE, outsider=True),
    Route("metrics", "GET", "admin"),
    Route("job_cancel", "POST", "admin engineer", ("job",)),
    Route("api:job_cancel", "POST", "admin engineer", ("job",)),
]
