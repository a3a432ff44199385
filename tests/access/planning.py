from tests.access.table import OFFICE, READERS, Route

PLANNERS, SETTERS = "engineer head", "admin head"
LINE, PLAN = ("screened",), ("plan",)

ROUTES = [
    Route("network", "GET", OFFICE, outsider=True, needs=LINE),
    Route("network_lines", "GET", OFFICE, outsider=True, needs=LINE),
    Route("network_map", "GET", OFFICE, outsider=True, needs=LINE),
    Route("network_line", "GET", OFFICE, LINE),
    Route("network_pin", "POST", PLANNERS, LINE),
    Route("network_assess", "POST", "engineer", LINE),
    Route("network_proposals", "GET", OFFICE, outsider=True, needs=("proposed",)),
    Route("network_triggers", "GET", SETTERS, outsider=True),
    Route("plans", "GET", OFFICE, outsider=True, needs=PLAN),
    Route("plan_new", "POST", PLANNERS, outsider=True),
    Route("plan", "GET", OFFICE, PLAN),
    Route("plan_map", "GET", OFFICE, PLAN),
    Route("plan_ask", "POST", "head", PLAN),
    Route("plan_assess", "POST", "engineer", ("plan_row",)),
    Route("network_requests", "GET", OFFICE, outsider=True, needs=("asked_for",)),
    Route("network_request_withdraw", "POST", "head", ("asked_for",)),
    Route("api:network", "GET", OFFICE, outsider=True, needs=LINE),
    Route("api:network_lines", "GET", READERS, outsider=True, needs=LINE),
    Route("api:network_line", "GET", READERS, LINE),
    Route("api:network_pin", "PUT", PLANNERS, LINE),
    Route("api:network_pin", "DELETE", PLANNERS, LINE),
    Route("api:network_proposals", "GET", OFFICE, outsider=True, needs=("proposed",)),
    Route("api:network_triggers", "GET", OFFICE, outsider=True),
    Route("api:network_triggers", "PATCH", SETTERS, outsider=True),
    Route("api:plans", "GET", OFFICE, outsider=True, needs=PLAN),
    Route("api:plans", "POST", PLANNERS, outsider=True),
    Route("api:plan", "GET", OFFICE, PLAN),
    Route("api:plan_entries", "GET", OFFICE, PLAN),
    Route("api:plan_pdf", "GET", OFFICE, PLAN),
    Route("api:plan_xlsx", "GET", OFFICE, PLAN),
]
