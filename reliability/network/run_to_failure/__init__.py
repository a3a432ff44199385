"""The planner of the conditional method, under which components are replaced only as they fail."""
