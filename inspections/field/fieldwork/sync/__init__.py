"""Tablets: enrolling them, what they send and what they fetch. docs/sync.md is the contract."""
