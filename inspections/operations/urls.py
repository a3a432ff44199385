from django.urls import URLPattern, path

from inspections.operations import views

pages = [
    path("healthz", views.health, name="health"),
    path("readyz", views.readiness, name="readiness"),
    path("metrics", views.Metrics.as_view(), name="metrics"),
]
api: list[URLPattern] = []
