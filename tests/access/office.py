from tests.access.table import OFFICE, Route

ROUTES = [
    Route("settings", "GET", OFFICE, outsider=True),
    Route("settings_section", "GET", OFFICE, ("=prices",), outsider=True),
    Route("settings_section", "POST", "admin", ("=prices",)),
    Route("material_new", "POST", "admin"),
    Route("parameter_versions", "GET", OFFICE, outsider=True),
    Route("audit_log", "GET", "admin"),
    Route("jobs", "GET", "admin"),
    Route("api:parameters", "GET", OFFICE, outsider=True),
    Route("api:parameters", "POST", "admin"),
    Route("api:parameters_version", "GET", OFFICE, ("=1",), outsider=True),
    Route("api:audit", "GET", "admin"),
]
