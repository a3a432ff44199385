from tests.access.table import OFFICE, Route

VIEWERS = f"{OFFICE} tablet"

ROUTES = [
    Route("basemap", "GET", "admin", needs=("base_map",)),
    Route("basemap", "POST", "admin"),
    Route("basemap_remove", "POST", "admin", ("base_map",)),
    Route("api:basemap", "GET", VIEWERS, outsider=True, needs=("base_map",)),
    Route("api:basemap_tile", "GET", VIEWERS, ("=invented", "=0", "=0", "=0"), True, ("base_map",)),
]
