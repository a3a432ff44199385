from tests.access.table import EVERYONE, OFFICE, READERS, Route

ROUTES = [
    Route("api:enrol", "POST", EVERYONE, outsider=True),
    Route("api:push", "POST", "tablet"),
    Route("api:pull", "GET", "tablet"),
    Route("api:photo", "PUT", "tablet", ("photo",)),
    Route("api:photo", "GET", f"{OFFICE} tablet", ("photo",)),
    Route("api:line_components", "GET", READERS, ("line",)),
]
