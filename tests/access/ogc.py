from tests.access.table import READERS, Route

ROUTES = [
    *(
        Route(name, "GET", READERS, outsider=True)
        for name in ("ogc", "ogc_bare", "ogc_api", "ogc_conformance", "ogc_collections")
    ),
    *(
        Route(name, "GET", READERS, ("=poles",), outsider=True)
        for name in ("ogc_collection", "ogc_queryables", "ogc_schema")
    ),
    *(
        Route("ogc_items", "GET", READERS, (f"={name}",), outsider=True, needs=("work_order",))
        for name in ("poles", "lines", "findings", "work-orders", "sections", "switches", "new-switches")
    ),
    Route("ogc_item", "GET", READERS, ("=poles", "pole")),
]
