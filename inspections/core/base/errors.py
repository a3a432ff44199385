"""The one exception by which a workflow says no. Pages, the API and commands each show it their way."""


class Refusal(Exception):
    """``code`` is stable and for programs; ``message`` is for people and names the cause."""

    def __init__(self, code: str, message: object, *, field: str | None = None, status: int = 400) -> None:
        super().__init__(code, str(message))
        self.code, self.message, self.field, self.status = code, str(message), field, status

    def __str__(self) -> str:
        return self.message

    def as_json(self) -> dict[str, str]:
        return {"code": self.code, "message": self.message} | ({"field": self.field} if self.field else {})
