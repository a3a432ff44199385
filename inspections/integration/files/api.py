from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import generics, parsers
from rest_framework.request import Request
from rest_framework.response import Response

from inspections.core.accounts.access import user_of
from inspections.core.base.api import validated
from inspections.integration.files import uploads
from inspections.integration.files.models import Import
from inspections.integration.files.permissions import imports_of
from inspections.integration.files.serializers import (
    ImportOptionsSerializer,
    ImportSerializer,
    UploadSerializer,
)
from inspections.integration.intake.permissions import WRITERS


class _Imports(generics.GenericAPIView[Import]):
    queryset = Import.objects.none()
    serializer_class = ImportSerializer

    def get_queryset(self) -> QuerySet[Import]:
        return imports_of(user_of(self.request))


class ImportList(_Imports, generics.ListAPIView[Import]):
    """The files that you have uploaded."""

    allow = {"GET": WRITERS, "POST": WRITERS}
    parser_classes = [parsers.MultiPartParser]

    @extend_schema(request=UploadSerializer, responses={202: ImportSerializer})
    def post(self, request: Request) -> Response:
        """Upload a file. A job checks it, and its state becomes `ready` or `invalid`."""
        upload = uploads.upload(user_of(request), **validated(UploadSerializer, request.data))
        return Response(ImportSerializer(upload).data, 202)


class ImportDetail(_Imports, generics.RetrieveAPIView[Import]):
    """One upload, with its problems or its outcome."""

    allow = {"GET": WRITERS, "PATCH": WRITERS}

    @extend_schema(request=ImportOptionsSerializer, responses={202: ImportSerializer})
    def patch(self, request: Request, pk: int) -> Response:
        """Check the file again, with these options changed."""
        upload = self.get_object()
        uploads.check_again(user_of(request), upload, **validated(ImportOptionsSerializer, request.data))
        return Response(ImportSerializer(upload).data, 202)


class ImportApply(_Imports):
    allow = {"POST": WRITERS}

    @extend_schema(request=None, responses={202: ImportSerializer})
    def post(self, request: Request, pk: int) -> Response:
        """Import a file that is `ready`. Its state becomes `done`."""
        upload = self.get_object()
        uploads.apply(user_of(request), upload)
        return Response(ImportSerializer(upload).data, 202)
