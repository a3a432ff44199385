from tests.access.table import OFFICE, READERS, Route

MANAGERS = "engineer head"
ORDER = ("work_order",)

ROUTES = [
    Route("work_orders", "GET", OFFICE, outsider=True, needs=ORDER),
    Route("work_order_new", "GET", MANAGERS, outsider=True),
    Route("work_offer", "GET", OFFICE, ("line",)),
    Route("work_offer", "POST", MANAGERS, ("line",)),
    Route("api:work_offer", "GET", READERS, ("line",)),
    Route("api:work_offer", "POST", MANAGERS, ("line",)),
    Route("work_visit", "GET", MANAGERS, ("line",), needs=("finding",)),
    Route("api:work_visit", "POST", MANAGERS, ("line",)),
    Route("api:intentions", "GET", READERS, outsider=True),
    Route("work_order", "GET", OFFICE, ORDER),
    Route("work_order_complete", "POST", MANAGERS, ORDER),
    Route("work_order_change", "POST", MANAGERS, ORDER),
    Route("work_order_cancel", "POST", MANAGERS, ORDER),
    Route("work_order_undo", "GET", MANAGERS, ORDER),
    Route("work_order_undo", "POST", MANAGERS, ORDER),
    Route("work_order_reopen", "POST", MANAGERS, ORDER),
    Route("api:work_order_undo", "POST", MANAGERS, ORDER),
    Route("api:work_orders", "GET", READERS, outsider=True, needs=ORDER),
    Route("api:work_orders", "POST", MANAGERS, outsider=True),
    Route("api:work_order", "GET", READERS, ORDER),
    Route("api:work_order", "PATCH", MANAGERS, ORDER),
    Route("api:work_order_complete", "POST", MANAGERS, ORDER),
    Route("api:work_order_cancel", "POST", MANAGERS, ORDER),
    Route("api:work_order_pdf", "GET", OFFICE, ORDER),
    Route("api:work_order_xlsx", "GET", OFFICE, ORDER),
]
