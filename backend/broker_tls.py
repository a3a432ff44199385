"""Left to itself, Celery takes any certificate from a ``rediss://`` server."""

import ssl
from typing import Any


def options(url: str) -> dict[str, Any] | None:
    """Check the server's certificate and name. Any ``ssl_`` options in the address take their place."""
    if not url.startswith("rediss://"):
        return None
    return {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_check_hostname": True}
