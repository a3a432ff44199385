"""The settings of docs/sign-in.md that need more than a line to read."""

import ipaddress
import json
import os
from urllib.parse import urlsplit

ROLES = {"admin", "engineer", "head", "inspector"}


def groups(text: str) -> dict[str, dict[str, list[str]]]:
    """What each group gives. Raises ValueError for anything else than that."""
    grants_by_group = json.loads(text or "{}")
    if not isinstance(grants_by_group, dict):
        raise ValueError
    for grant in grants_by_group.values():
        if not isinstance(grant, dict) or not grant.keys() <= {"roles", "departments"}:
            raise ValueError
        if not all(
            isinstance(names, list) and all(isinstance(n, str) for n in names) for names in grant.values()
        ):
            raise ValueError
        if not set(grant.get("roles", ())) <= ROLES:
            raise ValueError
    return grants_by_group


def is_complete(issuer: str) -> bool:
    """Tokens come from the issuer, so only on this machine may it do without TLS."""
    parts = urlsplit(issuer)
    host = parts.hostname or ""
    secure = parts.scheme == "https" or (
        parts.scheme == "http" and (host == "localhost" or ipaddress.ip_address(host).is_loopback)
    )
    return bool(secure and host) and all(
        os.environ.get(f"STOLPE_OIDC_{name}") for name in ("CLIENT_ID", "CLIENT_SECRET", "GROUPS")
    )
