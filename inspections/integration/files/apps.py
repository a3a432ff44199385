from django.apps import AppConfig


class FilesConfig(AppConfig):
    name = "inspections.integration.files"
    label = "exchange"  # Tables, migrations and backups carry this label, so it never changes.
