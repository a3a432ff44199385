from tests.access.faults import EDITORS, shared
from tests.access.table import OFFICE, Route

ROUTES = [
    *(
        Route(name, "GET", OFFICE, outsider=True, needs=("compared_study",))
        for name in ("forecasts", "api:study")
    ),
    shared("study_new", "POST", EDITORS),
    shared("study_compare", "POST", EDITORS, "study"),
    shared("study_adopt", "POST", "engineer", "study"),
    shared("api:study", "POST", EDITORS),
    shared("api:study_comparison", "GET", OFFICE, "compared_study"),
    shared("api:study_comparison", "POST", EDITORS, "study"),
    shared("api:study_adopt", "POST", "engineer", "study"),
]
