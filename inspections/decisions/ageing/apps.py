from django.apps import AppConfig


class AgeingConfig(AppConfig):
    name = "inspections.decisions.ageing"
    label = "learning"  # Tables, migrations and backups carry this label, so it never changes.
