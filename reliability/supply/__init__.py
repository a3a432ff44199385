"""Who loses power when a section of a radial grid fails, for how long, and where a switch pays.

The method is RELRAD, and docs/supply.md describes it. ``grid`` reads the file, ``topology`` hangs the grid
from its sources, ``restoration`` finds who is still out at a given time, ``indices`` sums that over faults
and times, and ``suggestions`` searches for switches.
"""
