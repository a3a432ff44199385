"""The network under the managed method, where most of the money goes to replacing piece by piece.

A plan's year n lies between the steps of year n and those of year n + 1, so it has the failures and the
replacements of an assessment's year n + 1.
"""
