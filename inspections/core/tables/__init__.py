"""The one reader and writer of tables. It needs no database.

``reading`` is the way in: declare ``Column``s with parsers from ``cells``, and iterate over a ``Table``.
``recipe`` is what a user adds to a file, and ``writing`` is the way out.
"""
