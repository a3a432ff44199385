"""Fitting the managed method's ageing to recorded grades. docs/ageing.md describes the model.

The arrays' axes are named as follows. Ages are in years, and grades count from 0.

- unit: one component. history: the units with the same ages and grades in one cell.
- cell: the units on one line that share a material and their factors' values.
- node: a value of a line's ln z, at which the quadrature looks.
- figure: one of the seven numbers that a unit's likelihood depends on, listed in ``chain``.
- parameter: one of the numbers that are fitted. A ``point`` has a value for each.
"""
