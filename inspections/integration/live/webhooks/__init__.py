"""Telling other systems what has happened, in the way of Standard Webhooks."""
