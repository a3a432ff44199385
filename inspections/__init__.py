"""The Django apps. Each imports only those before it in ``backend.settings.APPS``."""
