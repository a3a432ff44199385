from tests.access.table import OFFICE, Route

ROUTES = [
    Route("api:assessments", "POST", "engineer", outsider=True),
    Route("api:assessment", "GET", OFFICE, ("assessment",)),
    Route("api:assessment_calculate", "POST", "engineer", ("assessment",)),
    Route("api:assessment_submit", "POST", "engineer", ("assessment",)),
]
