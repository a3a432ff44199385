from django.urls import path

from inspections.gis import api as endpoints
from inspections.gis import settings_api, views

pages = [
    path("settings/gis", views.overview, name="gis"),
    path("settings/gis/sources/new", views.edit_source, name="source_new"),
    path("settings/gis/sources/<int:pk>", views.source, name="source"),
    path("settings/gis/sources/<int:pk>/edit", views.edit_source, name="source_edit"),
    path("settings/gis/sources/<int:pk>/pull", views.pull_now, name="source_pull"),
    path("settings/gis/sources/<int:pk>/missing", views.missing, name="source_missing"),
    path("settings/gis/sources/<int:pk>/delete", views.delete_source, name="source_delete"),
    path("settings/gis/webhooks/new", views.edit_webhook, name="webhook_new"),
    path("settings/gis/webhooks/<int:pk>", views.webhook, name="webhook"),
    path("settings/gis/webhooks/<int:pk>/edit", views.edit_webhook, name="webhook_edit"),
    path("settings/gis/webhooks/<int:pk>/ping", views.ping, name="webhook_ping"),
    path("settings/gis/webhooks/<int:pk>/resend", views.resend, name="webhook_resend"),
    path("settings/gis/webhooks/<int:pk>/delete", views.delete_webhook, name="webhook_delete"),
]
api = [
    path("gis/lines", endpoints.Lines.as_view(), name="gis_lines"),
    path("gis/lines/<path:nis_id>", endpoints.OneLine.as_view(), name="gis_line"),
    path("gis/poles", endpoints.Poles.as_view(), name="gis_poles"),
    path("gis/poles/<path:nis_id>", endpoints.OnePole.as_view(), name="gis_pole"),
    path("gis/changes", endpoints.Changes.as_view(), name="gis_changes"),
    path("gis/sources", settings_api.SourceList.as_view(), name="sources"),
    path("gis/sources/<int:pk>", settings_api.SourceDetail.as_view(), name="source"),
    path("gis/sources/<int:pk>/pulls", settings_api.PullList.as_view(), name="source_pulls"),
    path("gis/sources/<int:pk>/missing", settings_api.MissingList.as_view(), name="source_missing"),
    path("gis/webhooks", settings_api.WebhookList.as_view(), name="webhooks"),
    path("gis/webhooks/<int:pk>", settings_api.WebhookDetail.as_view(), name="webhook"),
    path("gis/webhooks/<int:pk>/deliveries", settings_api.DeliveryList.as_view(), name="deliveries"),
    path("gis/webhooks/<int:pk>/resend", settings_api.Resend.as_view(), name="webhook_resend"),
]
