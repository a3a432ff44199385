from django.urls import URLPattern, path

from inspections.field.tablet import views

pages = [
    path("field", views.to_app, name="to_field"),
    # With a slash, unlike other routes: a service worker controls only what lies under its own folder.
    path("field/", views.app, name="field"),
    path("field/service-worker.js", views.service_worker, name="field_worker"),
    path("field/<str:version>/<path:name>", views.file, name="field_file"),
]
api: list[URLPattern] = []
