"""Heads' signing keys, the authorities that vouch for them, and who must confirm or can revoke one."""
