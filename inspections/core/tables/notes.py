"""What is worth knowing about a file that is read all the same."""

from typing import Protocol

_MOST = 50


class Listener(Protocol):
    def note(self, message: str, row: int | None = None) -> None: ...

    def skip(self, row: int, why: str) -> None: ...


class Notes:
    """Each message once, for a reader that brings no listener of its own."""

    def __init__(self) -> None:
        self.messages: list[str] = []

    def note(self, message: str, row: int | None = None) -> None:
        if message not in self.messages and len(self.messages) < _MOST:
            self.messages.append(message)

    def skip(self, row: int, why: str) -> None:
        self.note(why)
