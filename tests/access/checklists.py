from tests.access.table import OFFICE, Route

ROUTES = [
    Route("checklist", "GET", OFFICE, outsider=True),
    Route("checklist_version", "GET", OFFICE, ("=1",), outsider=True),
    Route("question", "GET", "admin", ("=number",)),
    Route("question", "POST", "admin", ("=number",)),
    Route("question_remove", "POST", "admin", ("=1", "=own_gone")),
    Route("wood_limits", "GET", "admin"),
    Route("wood_limits", "POST", "admin"),
]
