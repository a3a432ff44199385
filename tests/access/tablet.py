from inspections.field.tablet import release
from tests.access.table import EVERYONE, Route

ROUTES = [
    Route("to_field", "GET", EVERYONE, outsider=True),
    Route("field", "GET", EVERYONE, outsider=True),
    Route("field_worker", "GET", EVERYONE, outsider=True),
    Route("field_file", "GET", EVERYONE, (f"={release.current().version}", "=main.js"), outsider=True),
]
