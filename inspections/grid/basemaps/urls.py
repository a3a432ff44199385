from django.urls import path

from inspections.grid.basemaps import api as endpoints
from inspections.grid.basemaps import views

pages = [
    path("settings/map", views.overview, name="basemap"),
    path("settings/map/<int:pk>/remove", views.remove, name="basemap_remove"),
]
api = [
    path("basemap", endpoints.InUse.as_view(), name="basemap"),
    path("basemap/<slug:key>/<int:z>/<int:x>/<int:y>", endpoints.Tile.as_view(), name="basemap_tile"),
]
