"""The demo: Skråstadvarden, from a tablet's grades to a signed report.

The line's grade totals, age at grading and materials are real. Its dates, positions and IDs, which pole has
which grade, and the people are invented.
"""
