"""Many lines at once: each line's best action, the coming wear-outs, and the plan for a budget.

docs/planning.md defines what is computed. Years count from 0, which is now.
"""
