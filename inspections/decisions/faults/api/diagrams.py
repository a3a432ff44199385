"""Block diagrams in the API."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import generics
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import BaseSerializer

from inspections.core.accounts.access import OFFICE, user_of
from inspections.core.base.api import FileView
from inspections.decisions.faults import diagrams, serializers
from inspections.decisions.faults.models import Diagram
from inspections.decisions.faults.permissions import EDITORS


class _Diagrams(generics.GenericAPIView[Diagram]):
    queryset = Diagram.objects.all()
    serializer_class = serializers.DiagramSerializer

    def store(self, serializer: BaseSerializer[Any]) -> None:
        data = serializer.validated_data
        diagram = serializer.instance or Diagram()
        serializer.instance = diagrams.save(
            user_of(self.request), diagram, data.get("name", ""), data["definition"], data.get("version")
        )


class DiagramList(_Diagrams, generics.ListCreateAPIView[Diagram]):
    """Block diagrams, each with its result."""

    allow = {"GET": OFFICE, "POST": EDITORS}
    perform_create = _Diagrams.store


class DiagramDetail(_Diagrams, generics.RetrieveDestroyAPIView[Diagram]):
    """One block diagram."""

    allow = {"GET": OFFICE, "PUT": EDITORS, "DELETE": EDITORS}

    def put(self, request: Request, pk: int) -> Response:
        serializer = self.get_serializer(self.get_object(), data=request.data)
        serializer.is_valid(raise_exception=True)
        self.store(serializer)
        return Response(serializer.data)

    def perform_destroy(self, instance: Diagram) -> None:
        diagrams.remove(user_of(self.request), instance)


class DiagramPicture(FileView):
    allow = {"GET": OFFICE}

    @extend_schema(responses={(200, "image/svg+xml"): bytes})
    def get(self, request: Request, pk: int) -> HttpResponse:
        """The diagram as a picture."""
        svg = diagrams.picture(get_object_or_404(Diagram, pk=pk))
        attachment = {"Content-Disposition": f'attachment; filename="diagram-{pk}.svg"'}
        return HttpResponse(svg, "image/svg+xml", headers=attachment)
