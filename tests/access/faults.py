from tests.access.table import OFFICE, READERS, Route

EDITORS = "admin engineer"
WRITERS = f"{EDITORS} gis_write"


def shared(name, method, allowed, *arguments):
    """What belongs to the whole company."""
    return Route(name, method, allowed, arguments, outsider=True)


ROUTES = [
    *(
        Route(name, "GET", OFFICE, outsider=True, needs=("fault_analysis",))
        for name in (
            "faults",
            "fault_log",
            "fault_rates",
            "fault_reality",
            "fault_lifetimes",
            "fault_outage_times",
        )
    ),
    *(
        shared(name, "GET", OFFICE)
        for name in ("fault_causes", "fault_spares", "cost_functions", "diagrams", "diagram_compare")
    ),
    *(
        shared(name, "POST", EDITORS)
        for name in ("fault_period", "fault_new", "fault_classify", "fault_analyse")
    ),
    Route("fault", "GET", OFFICE, ("fault",)),
    Route("fault_edit", "POST", EDITORS, ("fault",)),
    Route("fault_delete", "POST", EDITORS, ("fault",)),
    shared("fault_adopt", "POST", "engineer", "fault_analysis"),
    Route("fault_line", "GET", OFFICE, ("line",)),
    shared("cost_function_prices", "POST", EDITORS),
    shared("cost_function", "POST", EDITORS, "=household"),
    shared("diagram_new", "POST", EDITORS),
    shared("diagram", "GET", OFFICE, "diagram"),
    shared("diagram_edit", "POST", EDITORS, "diagram"),
    shared("diagram_delete", "POST", EDITORS, "diagram"),
    Route("api:faults", "GET", READERS, outsider=True, needs=("fault",)),
    shared("api:faults", "POST", WRITERS),
    Route("api:fault", "GET", READERS, ("fault",)),
    Route("api:fault", "PUT", WRITERS, ("fault",)),
    Route("api:fault", "DELETE", WRITERS, ("fault",)),
    *(shared(f"api:fault_{name}", "GET", READERS) for name in ("totals", "causes", "period", "rates")),
    shared("api:fault_causes", "POST", EDITORS),
    shared("api:fault_cause", "PUT", EDITORS, "cause"),
    shared("api:fault_period", "PATCH", EDITORS),
    Route("api:fault_analysis", "GET", OFFICE, outsider=True, needs=("fault_analysis",)),
    shared("api:fault_analysis", "POST", EDITORS),
    shared("api:fault_adopt", "POST", "engineer", "fault_analysis"),
    *(shared(f"api:{name}", "GET", OFFICE) for name in ("fault_spares", "cost_functions", "diagrams")),
    Route("api:line_availability", "GET", OFFICE, ("line",)),
    Route("api:line_cens", "POST", OFFICE, ("line",)),
    Route("api:line_cens", "PUT", EDITORS, ("line",)),
    shared("api:cost_functions", "PATCH", EDITORS),
    shared("api:diagrams", "POST", EDITORS),
    shared("api:diagram", "GET", OFFICE, "diagram"),
    *(shared("api:diagram", method, EDITORS, "diagram") for method in ("PUT", "DELETE")),
    shared("api:diagram_picture", "GET", OFFICE, "diagram"),
]
