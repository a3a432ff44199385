"""Who loses power when a section of a radial grid fails, for how long, and where a switch pays.

The method is RELRAD, and docs/supply.md describes it. ``grid`` reads the file, ``topology`` hangs the grid
from its sources, ``restoration`` finds who is still out at a given time, ``indices`` sums that over faults
and times, ``line_rates`` turns it into a case's figures, and ``suggestions`` searches for switches.
"""
