from django.urls import URLPattern, path

from inspections.grid.feeders import views

pages = [
    path("grid", views.overview, name="grid"),
    path("grid/map", views.geojson, name="grid_map"),
    path("grid/mends", views.mend, name="grid_mend"),
    path("grid/mends/<int:pk>/undo", views.undo, name="grid_mend_undo"),
]
api: list[URLPattern] = []
