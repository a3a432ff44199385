from tests.access.table import EVERYONE, READERS, Route

ROUTES = [
    Route("login", "GET", EVERYONE, outsider=True),
    Route("logout", "POST", EVERYONE, outsider=True),
    Route("set_language", "POST", EVERYONE, outsider=True),
    Route("setup", "GET", ""),
    Route("job_retry", "POST", "admin engineer", ("job",)),
    Route("api:schema", "GET", EVERYONE, outsider=True),
    Route("api:job", "GET", f"{READERS} gis_write", ("job",), outsider=True),
    Route("api:job_retry", "POST", "admin engineer", ("job",)),
]
