from tests.access.files import IMPORTERS, WRITERS
from tests.access.table import Route

ROUTES = [
    Route("batches", "GET", IMPORTERS, outsider=True, needs=("batch",)),
    Route("batch", "GET", IMPORTERS, ("batch",)),
    Route("batch", "POST", IMPORTERS, ("batch",)),
    Route("api:batches", "GET", WRITERS, outsider=True, needs=("batch",)),
    # A GIS key reaches only its own batches.
    Route("api:batch", "GET", IMPORTERS, ("batch",)),
    Route("api:batch_withdraw", "POST", IMPORTERS, ("batch",)),
]
