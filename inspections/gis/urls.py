from django.urls import URLPattern, path

from inspections.gis import api as endpoints

pages: list[URLPattern] = []
api = [
    path("gis/lines", endpoints.Lines.as_view(), name="gis_lines"),
    path("gis/lines/<path:nis_id>", endpoints.OneLine.as_view(), name="gis_line"),
    path("gis/poles", endpoints.Poles.as_view(), name="gis_poles"),
    path("gis/poles/<path:nis_id>", endpoints.OnePole.as_view(), name="gis_pole"),
    path("gis/changes", endpoints.Changes.as_view(), name="gis_changes"),
]
