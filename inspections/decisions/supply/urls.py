from django.urls import path

from inspections.decisions.supply import api as feeders_api
from inspections.decisions.supply import views

pages = [
    path("feeders", views.feeder_list, name="feeders"),
    path("feeders/map", views.list_map, name="feeders_map"),
    path("feeders/<int:pk>", views.feeder_page, name="feeder"),
    path("feeders/<int:pk>/map", views.feeder_map, name="feeder_map"),
    path("feeders/<int:pk>/grid.json", views.grid_file, name="feeder_grid_file"),
]
api = [
    path("feeders", feeders_api.FeederList.as_view(), name="feeders"),
    path("feeders/totals", feeders_api.FeederTotals.as_view(), name="feeder_totals"),
    path("feeders/<int:pk>", feeders_api.FeederDetail.as_view(), name="feeder"),
    path("feeders/<int:pk>/blackout", feeders_api.FeederBlackout.as_view(), name="feeder_blackout"),
]
