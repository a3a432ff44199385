from tests.access.table import EVERYONE, Route

ROUTES = [
    Route("health", "GET", EVERYONE, outsider=True),
    Route("readiness", "GET", EVERYONE, outsider=True),
    Route("metrics", "GET", "admin"),
]
