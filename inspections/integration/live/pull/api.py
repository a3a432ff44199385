"""What the admin's pages do with sources, for programs."""

from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from inspections.core.accounts.access import user_of
from inspections.core.base.api import JobSerializer, PatchView, VersionField, validated
from inspections.integration.intake.serializers import ImportChangeSerializer
from inspections.integration.live.editing import ALLOW, WITH_DELETE, set_values
from inspections.integration.live.models import Origin, Pull, Source
from inspections.integration.live.pull import missing_poles, sources
from inspections.integration.recipes.models import SavedRecipe


def _mapping() -> serializers.DictField:
    child = serializers.CharField(max_length=200, allow_blank=True)
    return serializers.DictField(child=child, required=False, help_text="The source's property, by field.")


def _recipe(kind: str) -> "serializers.SlugRelatedField[SavedRecipe]":
    saved = SavedRecipe.objects.filter(kind=kind)
    return serializers.SlugRelatedField(
        "name", queryset=saved, required=False, allow_null=True, help_text="A saved recipe's name."
    )


class SourceSerializer(serializers.ModelSerializer[Source]):
    credential = serializers.CharField(write_only=True, required=False, allow_blank=True, max_length=8000)
    line_fields = _mapping()
    pole_fields = _mapping()
    version = VersionField()
    lines_recipe, poles_recipe = _recipe("lines"), _recipe("poles")
    grid_recipe = _recipe("grid")
    missing_token = serializers.SerializerMethodField(help_text="Not empty while poles wait for a decision.")

    class Meta:
        model = Source
        fields = [
            "id", "name", "url", "authentication", "credential", "lines_collection", "line_fields",
            "poles_collection", "pole_fields", "interval_minutes", "enabled", "missing_token", "version",
            "token_url", "direct", "allow_doubtful", "lines_recipe", "poles_recipe", "grid_collections",
            "grid_recipe",
        ]  # fmt: skip

    def get_missing_token(self, source: Source) -> str:
        return missing_poles.token(source)

    def create(self, values: dict[str, Any]) -> Source:
        return self.update(Source(), values)

    def update(self, source: Source, values: dict[str, Any]) -> Source:
        credential = values.pop("credential", "")
        sources.save(user_of(self.context["request"]), source, credential, set_values(source, values))
        return source


class SourcePullSerializer(serializers.ModelSerializer[Pull]):
    job = JobSerializer(read_only=True)
    created_at = serializers.DateTimeField(source="job.created_at", read_only=True)
    changes = ImportChangeSerializer(many=True, read_only=True)

    class Meta:
        model = Pull
        fields = ["id", "created_at", "job", "counts", "problems", "notes", "changes", "batch"]
        read_only_fields = fields


class MissingPoleSerializer(serializers.Serializer[Origin]):
    nis_id = serializers.CharField(source="pole.nis_id")
    line = serializers.CharField(source="pole.line.nis_id")


class RetirementSerializer(serializers.Serializer[Any]):
    retire = serializers.BooleanField(help_text="False keeps the poles.")
    token = serializers.CharField(help_text="The source's `missing_token`, read before the list.")


class SourceList(generics.ListCreateAPIView[Source]):
    """The OGC API - Features and ArcGIS services that are pulled from."""

    allow = ALLOW
    queryset = Source.objects.all()
    serializer_class = SourceSerializer


class SourceDetail(PatchView[Source]):
    allow = ALLOW
    queryset = Source.objects.all()
    serializer_class = SourceSerializer
    http_method_names = WITH_DELETE

    def delete(self, request: Request, pk: int) -> Response:
        sources.delete(user_of(request), self.get_object())
        return Response(status=204)


class PullList(generics.ListAPIView[Pull]):
    """A source's pulls, the latest first."""

    allow = ALLOW
    queryset = Pull.objects.none()
    serializer_class = SourcePullSerializer

    def get_queryset(self) -> QuerySet[Pull]:
        return get_object_or_404(Source, pk=self.kwargs["pk"]).pulls.select_related("job")

    @extend_schema(request=None, responses={202: SourcePullSerializer})
    def post(self, request: Request, pk: int) -> Response:
        """Pull now."""
        started = sources.start(user_of(request), get_object_or_404(Source, pk=pk))
        return Response(SourcePullSerializer(started).data, 202)


class MissingList(generics.ListAPIView[Origin]):
    """The poles that the source no longer lists, and that wait for a decision."""

    allow = ALLOW
    queryset = Origin.objects.none()
    serializer_class = MissingPoleSerializer

    def get_queryset(self) -> QuerySet[Origin]:
        return missing_poles.waiting(get_object_or_404(Source, pk=self.kwargs["pk"]))

    @extend_schema(request=RetirementSerializer, responses={204: None})
    def post(self, request: Request, pk: int) -> Response:
        """Retire them all, or keep them all."""
        source = get_object_or_404(Source, pk=pk)
        data = validated(RetirementSerializer, request.data)
        missing_poles.decide(user_of(request), source, data["retire"], data["token"])
        return Response(status=204)
