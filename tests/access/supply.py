from tests.access.table import OFFICE, READERS, Route

FEEDER = ("feeder",)

ROUTES = [
    *(Route(name, "GET", OFFICE, outsider=True, needs=FEEDER) for name in ("feeders", "feeders_map")),
    *(Route(name, "GET", OFFICE, FEEDER) for name in ("feeder", "feeder_map", "feeder_grid_file")),
    *(
        Route(f"api:{name}", "GET", READERS, outsider=True, needs=FEEDER)
        for name in ("feeders", "feeder_totals")
    ),
    *(Route(f"api:{name}", "GET", READERS, FEEDER) for name in ("feeder", "feeder_blackout")),
]
