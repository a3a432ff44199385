from tests.access.table import READERS, Route

WRITERS = "admin engineer gis_write"

ROUTES = [
    Route("api:gis_lines", "POST", WRITERS, outsider=True),
    Route("api:gis_grid", "POST", WRITERS, outsider=True),
    Route("api:gis_poles", "POST", WRITERS, outsider=True),
    Route("api:gis_line", "GET", READERS, ("=Bjørkelia",)),
    Route("api:gis_line", "PATCH", WRITERS, ("=Bjørkelia",)),
    Route("api:gis_pole", "GET", READERS, ("=Bjørkelia-0",)),
    Route("api:gis_pole", "PATCH", WRITERS, ("=Bjørkelia-0",)),
    Route("api:gis_changes", "GET", "admin gis_read"),
    *(Route(name, "GET", "admin") for name in ("gis", "source_new", "webhook_new")),
    *(Route(name, method, "admin") for name in ("api:sources", "api:webhooks") for method in ("GET", "POST")),
    *(
        Route(name, method, "admin", (fixture,))
        for fixture, name, methods in (
            ("source", "source", "GET"),
            ("source", "source_edit", "GET POST"),
            ("source", "source_pull", "POST"),
            ("source", "source_missing", "GET POST"),
            ("source", "source_delete", "POST"),
            ("source", "api:source", "GET PATCH DELETE"),
            ("source", "api:source_pulls", "GET POST"),
            ("source", "api:source_missing", "GET POST"),
            ("webhook", "webhook", "GET"),
            ("webhook", "webhook_edit", "GET POST"),
            ("webhook", "webhook_ping", "POST"),
            ("webhook", "webhook_resend", "POST"),
            ("webhook", "webhook_secret", "POST"),
            ("webhook", "webhook_drop", "POST"),
            ("webhook", "api:webhook_secret", "POST DELETE"),
            ("webhook", "webhook_delete", "POST"),
            ("webhook", "api:webhook", "GET PATCH DELETE"),
            ("webhook", "api:deliveries", "GET POST"),
            ("webhook", "api:webhook_resend", "POST"),
        )
        for method in methods.split()
    ),
]
