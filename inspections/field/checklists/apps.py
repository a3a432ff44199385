from django.apps import AppConfig


class ChecklistsConfig(AppConfig):
    name = "inspections.field.checklists"
    label = "measurements"  # Tables, migrations and backups carry this label, so it never changes.
