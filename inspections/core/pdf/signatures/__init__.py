"""Signing a PDF and verifying one: certificates, trusted roots and timestamps. It needs no database."""
