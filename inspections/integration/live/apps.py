from django.apps import AppConfig


class LiveConfig(AppConfig):
    name = "inspections.integration.live"
    label = "gis"  # Tables, migrations and backups carry this label, so it never changes.
