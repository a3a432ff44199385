from django.urls import URLPattern, path, re_path

from inspections.fieldwork import api as endpoints
from inspections.fieldwork import sync_api

pages: list[URLPattern] = []
api = [
    path("sync/enrol", sync_api.Enrol.as_view(), name="enrol"),
    path("sync/push", sync_api.Push.as_view(), name="push"),
    path("sync/pull", sync_api.Pull.as_view(), name="pull"),
    re_path(r"^photos/(?P<sha256>[0-9a-fA-F]{64})\Z", sync_api.PhotoFile.as_view(), name="photo"),
    path("lines/<int:pk>/components", endpoints.LineComponents.as_view(), name="line_components"),
]
