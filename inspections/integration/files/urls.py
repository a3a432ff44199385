from django.urls import path

from inspections.integration.files import api as endpoints
from inspections.integration.files import views
from inspections.integration.files.exports import urls as exports

pages = [
    path("exchange", views.overview, name="exchange"),
    path("exchange/imports", views.new_import, name="import_new"),
    path("exchange/imports/<int:pk>", views.show_import, name="import"),
    path("exchange/imports/<int:pk>/apply", views.apply_import, name="import_apply"),
    path("exchange/imports/<int:pk>/recipe", views.save_recipe, name="import_recipe"),
    *exports.pages,
]
api = [
    path("imports", endpoints.ImportList.as_view(), name="imports"),
    path("imports/<int:pk>", endpoints.ImportDetail.as_view(), name="import"),
    path("imports/<int:pk>/apply", endpoints.ImportApply.as_view(), name="import_apply"),
    *exports.api,
]
