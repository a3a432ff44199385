from tests.access.table import OFFICE, READERS, Route

IMPORTERS = "admin engineer"
WRITERS = f"{IMPORTERS} gis_write"

ROUTES = [
    Route("exchange", "GET", OFFICE, outsider=True, needs=("upload",)),
    Route("export", "GET", OFFICE, outsider=True),
    Route("export_new", "POST", OFFICE, outsider=True),
    *(Route(name, "GET", "engineer", ("long_export",)) for name in ("export_job", "export_file")),
    Route("import_new", "POST", IMPORTERS, outsider=True),
    Route("import", "GET", IMPORTERS, ("upload",)),
    Route("import", "POST", IMPORTERS, ("upload",)),
    Route("import_apply", "POST", IMPORTERS, ("upload",)),
    Route("import_recipe", "POST", IMPORTERS, ("upload",)),
    Route("api:imports", "GET", WRITERS, outsider=True, needs=("upload",)),
    Route("api:imports", "POST", WRITERS, outsider=True),
    # A GIS key reaches only its own uploads.
    Route("api:import", "GET", IMPORTERS, ("upload",)),
    Route("api:import", "PATCH", IMPORTERS, ("upload",)),
    Route("api:import_apply", "POST", IMPORTERS, ("upload",)),
    *(Route("api:export", "GET", READERS, (f"={kind}",), outsider=True) for kind in ("poles", "lines")),
]
