from django.urls import URLPattern, path

from inspections.grid.register import api as endpoints

pages: list[URLPattern] = []
api = [
    path("lines", endpoints.LineList.as_view(), name="lines"),
    path("lines/<int:pk>", endpoints.LineDetail.as_view(), name="line"),
]
