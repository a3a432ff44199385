"""The endpoints that a tablet uses. docs/sync.md describes them."""

import io
from typing import IO, Any, cast

from django.core.files.storage import default_storage
from django.http import FileResponse, Http404
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from inspections.core.accounts.access import ANYONE, OFFICE, TABLET, grants, user_of
from inspections.core.accounts.models import Credential
from inspections.core.base.api import FileView, validated
from inspections.core.base.errors import Refusal
from inspections.field.fieldwork.models import Photo
from inspections.field.fieldwork.permissions import may_see_photo
from inspections.field.fieldwork.photos import photo_files
from inspections.field.fieldwork.serializers import PersonSerializer
from inspections.field.fieldwork.sync import enrolment, pull, push

_HASH = OpenApiParameter("sha256", str, OpenApiParameter.PATH, pattern="^[0-9a-f]{64}$")
_SIZES = ["original", "preview", "thumbnail"]


class EnrolSerializer(serializers.Serializer[Any]):
    code = serializers.CharField(max_length=100)
    name = serializers.CharField(max_length=200, allow_blank=True, default="", help_text="The tablet's.")


class EnrolledSerializer(serializers.Serializer[Any]):
    token = serializers.CharField()
    inspector = PersonSerializer()


class Enrol(APIView):
    allow = {"POST": [ANYONE]}
    authentication_classes = []  # a tablet that enrols again may still send its revoked token

    @extend_schema(request=EnrolSerializer, responses={201: EnrolledSerializer})
    def post(self, request: Request) -> Response:
        """Trade a one-time code for a tablet's token."""
        body = validated(EnrolSerializer, request.data)
        inspector, token = enrolment.enrol(**body, address=request.META.get("REMOTE_ADDR", ""))
        return Response(EnrolledSerializer({"token": token, "inspector": inspector}).data, 201)


class PushSerializer(serializers.Serializer[Any]):
    sent_at = serializers.DateTimeField(required=False)
    items = serializers.ListField(child=serializers.JSONField(), max_length=push.MAX_ITEMS)


class ItemResultSerializer(serializers.Serializer[Any]):
    id = serializers.CharField(allow_null=True)
    status = serializers.ChoiceField(["accepted", "duplicate", "conflict", "held", "rejected"])
    code = serializers.CharField(allow_blank=True)
    message = serializers.CharField(allow_blank=True)


class PushResultSerializer(serializers.Serializer[Any]):
    results = ItemResultSerializer(many=True)


class Push(APIView):
    allow = {"POST": [TABLET]}
    takes_revoked_tablets = True

    @extend_schema(request=PushSerializer, responses=PushResultSerializer)
    def post(self, request: Request) -> Response:
        """Store a tablet's items. Safe to repeat; each item gets a result of its own."""
        raw_items = request.data.get("items") if isinstance(request.data, dict) else None
        if not isinstance(raw_items, list):
            raise Refusal("invalid", "items must be a list.", field="items")
        results = push.push(user_of(request), cast(Credential, request.auth), raw_items)
        answers = [
            {"id": _id(item), "status": status, "code": code, "message": message}
            for item, (status, code, message) in zip(raw_items, results, strict=True)
        ]
        return Response({"results": answers})


class SyncChangeSerializer(serializers.Serializer[Any]):
    type = serializers.CharField(help_text="assignment, pole, checklist or observation. Pass over others.")
    id = serializers.JSONField(help_text="A UUID for an observation, and otherwise an integer.")
    deleted = serializers.BooleanField()
    data = serializers.DictField(allow_null=True)  # type: ignore[assignment]


class PullSerializer(serializers.Serializer[Any]):
    changes = SyncChangeSerializer(many=True)
    cursor = serializers.CharField()
    more = serializers.BooleanField()
    reset = serializers.BooleanField()


class Pull(APIView):
    allow = {"GET": [TABLET]}

    @extend_schema(parameters=[OpenApiParameter("cursor", str)], responses=PullSerializer)
    def get(self, request: Request) -> Response:
        """What has changed in the inspector's assignments. An empty cursor starts from nothing."""
        changes = pull.pull(user_of(request), request.query_params.get("cursor", ""))
        return Response(changes, headers={"Cache-Control": "no-store"})


class PhotoQuestionSerializer(serializers.Serializer[Any]):
    photos = serializers.ListField(child=serializers.RegexField("^[0-9a-fA-F]{64}$"), max_length=1000)


class PhotoAnswerSerializer(serializers.Serializer[Any]):
    stored = serializers.ListField(child=serializers.CharField())


class StoredPhotos(APIView):
    allow = {"POST": [TABLET]}
    takes_revoked_tablets = True

    @extend_schema(request=PhotoQuestionSerializer, responses=PhotoAnswerSerializer)
    def post(self, request: Request) -> Response:
        """Which of these photos the server has, so that they need not be sent again."""
        hashes = validated(PhotoQuestionSerializer, request.data)["photos"]
        arrived = set(Photo.objects.filter(pk__in=[h.lower() for h in hashes]).values_list("pk", flat=True))
        return Response({"stored": [sha256 for sha256 in hashes if sha256.lower() in arrived]})


class StoredPhotoSerializer(serializers.Serializer[Any]):
    sha256 = serializers.CharField()


class PhotoFile(FileView):
    allow = {"PUT": [TABLET], "GET": [*OFFICE, TABLET]}
    takes_revoked_tablets = True

    @extend_schema(
        parameters=[_HASH, OpenApiParameter("name", str)],
        request={"application/octet-stream": OpenApiTypes.BINARY},
        responses={200: StoredPhotoSerializer, 201: StoredPhotoSerializer},
    )
    def put(self, request: Request, sha256: str) -> Response:
        """Store a JPEG, PNG or HEIC photo under its hash. Safe to repeat."""
        stream = cast(IO[bytes], request.stream or io.BytesIO())
        sha256 = sha256.lower()
        created = photo_files.receive(user_of(request), sha256, stream, request.query_params.get("name", ""))
        return Response({"sha256": sha256}, 201 if created else 200)

    @extend_schema(
        parameters=[_HASH, OpenApiParameter("size", str, enum=_SIZES, default="original")],
        responses={(200, content_type): OpenApiTypes.BINARY for content_type in photo_files.SUFFIXES},
    )
    def get(self, request: Request, sha256: str) -> FileResponse:
        """A photo as it came, or an upright JPEG of at most 1,600 px (preview) or 320 px (thumbnail)."""
        if isinstance(request.auth, Credential) and not request.auth.in_force:
            raise AuthenticationFailed(code="revoked_token")
        size = request.query_params.get("size", "original")
        sha256 = sha256.lower()
        if size not in _SIZES:
            raise Refusal("invalid", f"size must be one of {', '.join(_SIZES)}.", field="size")
        photo = get_object_or_404(Photo, pk=sha256)
        allowed = may_see_photo(user_of(request), sha256, TABLET not in grants(request), size == "original")
        if not allowed or not getattr(photo, size):
            raise Http404
        content_type = photo.content_type if size == "original" else "image/jpeg"
        return FileResponse(
            default_storage.open(getattr(photo, size).name),
            content_type=content_type,
            filename=(size == "original" and photo.name) or sha256[:12] + photo_files.SUFFIXES[content_type],
            headers={"Cache-Control": "private, no-cache"},
        )


def _id(item: Any) -> str | None:
    raw_id = item.get("id") if isinstance(item, dict) else None
    return raw_id[:100].encode(errors="replace").decode() if isinstance(raw_id, str) else None
