"""Many lines at once: each line's best action, the upkeep to come, and the plan for a budget.

A line goes from its case to a ``profile`` (``programmes``, ``forecasts``, ``profiling``), which is stored.
``screening`` reads its best option from that. A plan turns each profile into a menu (``menus``), and shares
the budgets out among them (``portfolio``, ``limits``, ``planning``, ``solver``, ``rows``).
``run_to_failure`` does the same for the conditional method, behind ``interface``. docs/planning.md defines
what is computed.

Years count from 0, which is now, and money is in today's prices. A plan's year n lies between the steps of
year n and those of year n + 1, so it has the failures and replacements of an assessment's year n + 1.
"""
