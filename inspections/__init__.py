"""The Django apps, in groups. Each app imports only those before it in ``backend.settings.APPS``."""
