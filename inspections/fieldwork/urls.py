from django.urls import URLPattern, path

from inspections.fieldwork import api as endpoints

pages: list[URLPattern] = []
api = [
    path("sync/push", endpoints.Push.as_view(), name="push"),
    path("lines/<int:pk>/components", endpoints.LineComponents.as_view(), name="line_components"),
]
