"""The shell: settings, URLs, the Celery app and the ``stolpe`` command. It holds no business rules."""
