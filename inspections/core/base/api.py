"""What every API endpoint shares: one shape of error, versions, and file answers."""

from typing import Any, TypeVar

from django.core.exceptions import PermissionDenied
from django.db.models import Model
from django.http import Http404
from rest_framework import exceptions, generics, serializers, views
from rest_framework.request import Request
from rest_framework.response import Response

from inspections.core.base.errors import Refusal
from inspections.core.base.models import Job

M = TypeVar("M", bound=Model)


class FileView(views.APIView):
    """A view that answers with a file, whatever the client says it accepts. Its errors are still JSON."""

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        return super().perform_content_negotiation(request, force=True)


class PatchView(generics.RetrieveUpdateAPIView[M]):
    http_method_names = ["get", "patch", "head", "options"]


class VersionField(serializers.IntegerField):
    def __init__(self) -> None:
        text = "Counts the changes. Send the one you read, to be refused with 409 if another has come since."
        super().__init__(required=False, min_value=1, help_text=text)


class JobSerializer(serializers.ModelSerializer[Job]):
    class Meta:
        model = Job
        fields = read_only_fields = ["id", "state", "progress", "error"]


def validated(serializer: type[serializers.Serializer[Any]], data: Any, **options: Any) -> dict[str, Any]:
    checked = serializer(data=data, **options)
    checked.is_valid(raise_exception=True)
    return dict(checked.validated_data)


def error_response(error: Exception, context: dict[str, Any]) -> Response | None:
    """Every error as {code, message}, with ``field`` where one is at fault."""
    if isinstance(error, Refusal):
        return Response(_printable(error.as_json()), error.status)
    if isinstance(error, Http404 | PermissionDenied):
        error = exceptions.NotFound() if isinstance(error, Http404) else exceptions.PermissionDenied()
    response = views.exception_handler(error, context)
    if response is not None and isinstance(error, exceptions.APIException):
        field, detail = _first(error.detail, "")
        message = f"{field}: {detail}" if field else detail
        response.data = _printable(Refusal(detail.code or "invalid", message, field=field).as_json())
    return response


def document_errors(result: dict[str, Any], **_unused: Any) -> dict[str, Any]:
    """Add the error response to every operation in the OpenAPI schema."""
    text = {"type": "string"}
    result["components"].setdefault("schemas", {})["Error"] = {
        "type": "object",
        "properties": {"code": text, "message": text, "field": text},
        "required": ["code", "message"],
    }
    content = {"application/json": {"schema": {"$ref": "#/components/schemas/Error"}}}
    for operations in result["paths"].values():
        for operation in operations.values():
            operation["responses"]["4XX"] = {"description": "Refused.", "content": content}
    return result


def _first(detail: Any, place: str) -> tuple[str, Any]:
    """The first of a serializer's nested errors, with its place."""
    if isinstance(detail, dict):
        key, inner = next(iter(detail.items()))
        step = "" if key == "non_field_errors" else f"[{key}]" if isinstance(key, int) else f".{key}"
        return _first(inner, (place + step).lstrip("."))
    if isinstance(detail, list):
        index, inner = next((i, inner) for i, inner in enumerate(detail) if inner)
        return _first(inner, place if isinstance(inner, str) else f"{place}[{index}]")
    return place, detail


def _printable(body: dict[str, str]) -> dict[str, str]:
    """A message may quote the input, and a lone surrogate in it cannot be sent as UTF-8."""
    return {key: value.encode(errors="replace").decode() for key, value in body.items()}
