from tests.access.table import Route

ROUTES = [
    Route("line_regroup", "POST", "engineer", ("line",)),
    Route("api:line_split", "POST", "engineer", ("line",)),
    Route("api:line_merge", "POST", "engineer", ("line",)),
]
