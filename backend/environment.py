"""Checks the operator's settings before anything starts, so that a typo gets a line and not a traceback."""

import importlib.util
import os
import zoneinfo
from collections.abc import Callable
from urllib.parse import urlsplit

from backend import sign_in
from inspections.core.base.errors import Refusal


def _url(*schemes: str, bare: bool = False) -> Callable[[str], bool]:
    def valid(value: str) -> bool:
        parts = urlsplit(value)
        return (
            parts.scheme in schemes
            and parts.port != 0
            and not (bare and (parts.path.strip("/") or not parts.hostname))
        )

    return valid


_RULES: dict[str, tuple[Callable[[str], object], str]] = {
    "DATABASE_URL": (
        _url("postgres", "postgresql", "sqlite"),
        "an address such as postgres://user:password@host/name",
    ),
    "REDIS_URL": (_url("redis", "rediss", "redis+socket"), "an address such as redis://host:6379/0"),
    "STOLPE_URL": (
        _url("https", "http", bare=True),
        "an address with no path, such as https://stolpe.example.com",
    ),
    "STOLPE_SMTP_URL": (_url("smtp", "smtps", bare=True), "an address such as smtp://user:password@host:587"),
    "STOLPE_ACKNOWLEDGE_HOURS": (lambda value: 0 < float(value) <= 720, "a number of hours, at most 720"),
    "STOLPE_SECRET_KEY": (lambda value: len(value) >= 50, "at least 50 random characters"),
    "STOLPE_OIDC_ISSUER": (
        sign_in.is_complete,
        "an https address, set with STOLPE_OIDC_CLIENT_ID, STOLPE_OIDC_CLIENT_SECRET and STOLPE_OIDC_GROUPS",
    ),
    "STOLPE_OIDC_GROUPS": (
        sign_in.groups,
        'JSON such as {"grid-heads": {"roles": ["head"], "departments": ["South"]}}, with roles among admin, '
        "engineer, head and inspector",
    ),
    "STOLPE_SECOND_FACTOR": (lambda value: value in ("optional", "required"), "optional or required"),
    "STOLPE_SECOND_PERSON": (lambda value: value in ("on", "off"), "on or off"),
    "STOLPE_TIME_ZONE": (zoneinfo.ZoneInfo, "a time zone such as Europe/Oslo"),
    "STOLPE_LOG_LEVEL": (
        lambda value: value.upper() in ("INFO", "WARNING", "ERROR"),
        "INFO, WARNING or ERROR",
    ),
    "STOLPE_JOB_LEASE_SECONDS": (lambda value: float(value) >= 1, "a number of seconds, at least 1"),
    "STOLPE_JOB_LIMIT_SECONDS": (lambda value: 1 <= float(value) < 1e7, "a number of seconds, at least 1"),
    "STOLPE_S3_BUCKET": (
        lambda value: importlib.util.find_spec("storages"),
        "used with the s3 extra: pip install '.[s3]'",
    ),
}


def check() -> None:
    for name, (is_valid, wanted) in _RULES.items():
        try:
            valid = not os.environ.get(name) or is_valid(os.environ[name])
        except (ValueError, KeyError):
            valid = False
        if not valid:  # the value is not repeated, since it may hold a password
            raise Refusal("bad_setting", f"{name} must be {wanted}.")
