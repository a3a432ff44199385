from django.urls import path

from inspections.integration.live import api as feed_api
from inspections.integration.live import views
from inspections.integration.live.bulk import api as bulk_api
from inspections.integration.live.pull import api as pull_api
from inspections.integration.live.pull import views as pull_views
from inspections.integration.live.webhooks import api as webhook_api
from inspections.integration.live.webhooks import views as webhook_views

pages = [
    path("settings/gis", views.overview, name="gis"),
    path("settings/gis/sources/new", pull_views.edit_source, name="source_new"),
    path("settings/gis/sources/<int:pk>", pull_views.source, name="source"),
    path("settings/gis/sources/<int:pk>/edit", pull_views.edit_source, name="source_edit"),
    path("settings/gis/sources/<int:pk>/pull", pull_views.pull_now, name="source_pull"),
    path("settings/gis/sources/<int:pk>/missing", pull_views.missing, name="source_missing"),
    path("settings/gis/sources/<int:pk>/delete", pull_views.delete_source, name="source_delete"),
    path("settings/gis/webhooks/new", webhook_views.edit_webhook, name="webhook_new"),
    path("settings/gis/webhooks/<int:pk>", webhook_views.webhook, name="webhook"),
    path("settings/gis/webhooks/<int:pk>/edit", webhook_views.edit_webhook, name="webhook_edit"),
    path("settings/gis/webhooks/<int:pk>/ping", webhook_views.ping, name="webhook_ping"),
    path("settings/gis/webhooks/<int:pk>/resend", webhook_views.resend, name="webhook_resend"),
    path("settings/gis/webhooks/<int:pk>/secret", webhook_views.new_secret, name="webhook_secret"),
    path("settings/gis/webhooks/<int:pk>/secret/drop", webhook_views.drop_old_secrets, name="webhook_drop"),
    path("settings/gis/webhooks/<int:pk>/delete", webhook_views.delete_webhook, name="webhook_delete"),
]
api = [
    path("gis/lines", bulk_api.Lines.as_view(), name="gis_lines"),
    path("gis/lines/<path:nis_id>", bulk_api.OneLine.as_view(), name="gis_line"),
    path("gis/poles", bulk_api.Poles.as_view(), name="gis_poles"),
    path("gis/poles/<path:nis_id>", bulk_api.OnePole.as_view(), name="gis_pole"),
    path("gis/grid", bulk_api.Grid.as_view(), name="gis_grid"),
    path("gis/changes", feed_api.Changes.as_view(), name="gis_changes"),
    path("gis/sources", pull_api.SourceList.as_view(), name="sources"),
    path("gis/sources/<int:pk>", pull_api.SourceDetail.as_view(), name="source"),
    path("gis/sources/<int:pk>/pulls", pull_api.PullList.as_view(), name="source_pulls"),
    path("gis/sources/<int:pk>/missing", pull_api.MissingList.as_view(), name="source_missing"),
    path("gis/webhooks", webhook_api.WebhookList.as_view(), name="webhooks"),
    path("gis/webhooks/<int:pk>", webhook_api.WebhookDetail.as_view(), name="webhook"),
    path("gis/webhooks/<int:pk>/deliveries", webhook_api.DeliveryList.as_view(), name="deliveries"),
    path("gis/webhooks/<int:pk>/secret", webhook_api.Secret.as_view(), name="webhook_secret"),
    path("gis/webhooks/<int:pk>/resend", webhook_api.Resend.as_view(), name="webhook_resend"),
]
