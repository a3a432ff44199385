from tests.access.table import READERS, Route

ROUTES = [
    Route("api:push", "POST", "tablet"),
    Route("api:line_components", "GET", READERS, ("line",)),
]
