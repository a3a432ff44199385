from django.urls import path

from inspections.integration.files.exports import api as endpoints
from inspections.integration.files.exports import views

pages = [
    path("exchange/export", views.export, name="export"),
    path("exchange/exports", views.new_export, name="export_new"),
    path("exchange/exports/<int:pk>", views.show_export, name="export_job"),
    path("exchange/exports/<int:pk>/file", views.export_file, name="export_file"),
]
api = [path("exports/<str:kind>", endpoints.Export.as_view(), name="export")]
