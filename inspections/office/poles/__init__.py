"""A pole's page and a component's, and corrections to them."""
