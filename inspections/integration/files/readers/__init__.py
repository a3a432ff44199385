"""One module for each kind of file: its ``COLUMNS``, ``read`` and the function that stores what it reads."""
