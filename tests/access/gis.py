from tests.access.table import READERS, Route

WRITERS = "admin engineer gis_write"

ROUTES = [
    Route("api:gis_lines", "POST", WRITERS, outsider=True),
    Route("api:gis_poles", "POST", WRITERS, outsider=True),
    Route("api:gis_line", "GET", READERS, ("=Bjørkelia",)),
    Route("api:gis_line", "PATCH", WRITERS, ("=Bjørkelia",)),
    Route("api:gis_pole", "GET", READERS, ("=Bjørkelia-0",)),
    Route("api:gis_pole", "PATCH", WRITERS, ("=Bjørkelia-0",)),
    Route("api:gis_changes", "GET", "admin gis_read"),
]
