"""Taking an import back. ``workflow`` runs it, and the other modules undo one kind of step each.

Each of those takes a step's data and returns what it had to leave, in the same shape, for a later try.
A value is put back only if it is still what the import made it, and no later import has stated it.
"""
