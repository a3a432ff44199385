from django.urls import URLPattern, path

from inspections.integration.ogc import views

pages = [
    path("ogc", views.Landing.as_view(), name="ogc_bare"),
    path("ogc/", views.Landing.as_view(), name="ogc"),
    path("ogc/api", views.Definition.as_view(), name="ogc_api"),
    path("ogc/conformance", views.Conformance.as_view(), name="ogc_conformance"),
    path("ogc/collections", views.Collections.as_view(), name="ogc_collections"),
    path("ogc/collections/<slug:name>", views.Collection.as_view(), name="ogc_collection"),
    path("ogc/collections/<slug:name>/queryables", views.Queryables.as_view(), name="ogc_queryables"),
    path("ogc/collections/<slug:name>/schema", views.Schema.as_view(), name="ogc_schema"),
    path("ogc/collections/<slug:name>/items", views.Items.as_view(), name="ogc_items"),
    path("ogc/collections/<slug:name>/items/<int:pk>", views.Item.as_view(), name="ogc_item"),
]
api: list[URLPattern] = []
