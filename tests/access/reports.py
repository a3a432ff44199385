from tests.access.table import OFFICE, Route

ROUTES = [
    Route("api:signing_key", "POST", "head", outsider=True),
    Route("api:assessment_decide", "POST", "head", ("submitted",)),
    Route("api:report", "GET", OFFICE, ("report",)),
    Route("api:report_pdf", "GET", OFFICE, ("report",)),
    Route("api:report_sign", "POST", "head", ("report",)),
]
