from tests.access.table import READERS, Route

ROUTES = [
    Route("api:lines", "GET", READERS, outsider=True),
    Route("api:line", "GET", READERS, ("line",)),
]
