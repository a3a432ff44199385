from tests.access.table import OFFICE, Route

ROUTES = [
    Route("switch_try", "GET", OFFICE, ("feeder",)),
    Route("switch_assess", "POST", "engineer", ("feeder",)),
    Route("api:feeder_switches", "GET", OFFICE, ("feeder",)),
    Route("api:feeder_switches", "POST", OFFICE, ("feeder",)),
]
