"""The ways in: a password with or without a second factor, the company login, and a reset by e-mail."""
