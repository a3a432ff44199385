from tests.access.table import OFFICE, Route

ROUTES = [
    Route("grid", "GET", OFFICE, outsider=True, needs=("mend",)),
    Route("grid_map", "GET", OFFICE, outsider=True, needs=("mend",)),
    Route("grid_mend", "POST", "admin engineer", outsider=True),
    Route("grid_mend_undo", "POST", "admin engineer", ("mend",)),
]
