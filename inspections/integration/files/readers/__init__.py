"""One module for each kind of file: its ``COLUMNS``, and ``read``, which cuts its rows into chunks."""
