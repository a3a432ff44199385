"""Talks to the demo's own server as any other program would."""

import time
from collections.abc import Callable
from typing import Any

import click
import requests

_PATIENCE_SECONDS = 180


class Client:
    def __init__(self, url: str, token: str, while_waiting: Callable[[], None]) -> None:
        self.url, self.while_waiting = url, while_waiting
        self.session = requests.Session()
        self.session.trust_env = False  # a company's proxy has no business with loopback
        self.session.headers["Authorization"] = f"Bearer {token}"

    def get(self, path: str) -> requests.Response:
        return self._send("GET", path)

    def post(self, path: str, **body: Any) -> Any:
        return self._send("POST", path, body).json()

    def wait_for(self, job: dict[str, Any]) -> None:
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while job["state"] != "done":
            if job["state"] == "failed" or time.monotonic() > deadline:
                raise click.ClickException(
                    f"The demo's job did not finish: {job['error'] or 'no worker took it'}"
                )
            self.while_waiting()
            time.sleep(0.1)
            job = self.get(f"jobs/{job['id']}").json()

    def _send(self, method: str, path: str, body: object = None) -> requests.Response:
        response = self.session.request(
            method, f"{self.url}/api/v1/{path}", json=body, timeout=_PATIENCE_SECONDS
        )
        if not response.ok:
            raise click.ClickException(
                f"{method} {path} answered {response.status_code}: {response.text[:300]}"
            )
        return response
