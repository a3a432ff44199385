import json
from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from inspections.core.base.api import JobSerializer
from inspections.core.tables.recipe import Recipe
from inspections.integration.files.models import Import
from inspections.integration.intake.serializers import ImportChangeSerializer, allow_doubtful_field
from inspections.integration.recipes.serializers import RecipeOptionsSerializer


class ImportProblemSerializer(serializers.Serializer[Any]):
    row = serializers.IntegerField(allow_null=True)
    column = serializers.CharField(allow_blank=True)
    cause = serializers.CharField()


class ImportNoteSerializer(serializers.Serializer[Any]):
    message = serializers.CharField()
    count = serializers.IntegerField()
    rows = serializers.ListField(child=serializers.IntegerField(), help_text="The first five.")


class ImportOutcomeSerializer(serializers.Serializer[Any]):
    created = serializers.IntegerField()
    updated = serializers.IntegerField()
    unchanged = serializers.IntegerField()
    skipped = serializers.IntegerField()
    refused = serializers.IntegerField()
    notes = ImportNoteSerializer(many=True)
    changes = ImportChangeSerializer(many=True, help_text="What it does to what was there before.")


class ImportSerializer(serializers.ModelSerializer[Import]):
    job = JobSerializer(allow_null=True)
    mapping = serializers.DictField(child=serializers.CharField(allow_blank=True))
    options = RecipeOptionsSerializer(help_text="With `mapping` and `crs`, its recipe.")
    choices = serializers.DictField(
        child=serializers.ListField(child=serializers.CharField()),
        help_text="The file's `sheets` and `layers`.",
    )
    headings = serializers.ListField(child=serializers.CharField(allow_blank=True))
    columns = serializers.DictField(child=serializers.CharField(), help_text="The heading of each field.")
    problems = ImportProblemSerializer(many=True, help_text="The first thousand.")
    outcome = ImportOutcomeSerializer(help_text="What it would do while it is ready, and then what it did.")

    class Meta:
        model = Import
        fields = read_only_fields = [
            "id", "kind", "name", "state", "job", "crs", "department", "mapping", "headings", "columns",
            "problems", "problem_count", "outcome", "created_at", "options", "choices",
            "allow_doubtful", "batch",
        ]  # fmt: skip


class ImportOptionsSerializer(serializers.Serializer[Any]):
    crs = serializers.CharField(max_length=100, required=False, allow_blank=True, help_text="An EPSG code.")
    department = serializers.CharField(
        max_length=200, required=False, allow_blank=True, help_text="The name of new lines' department."
    )
    mapping = serializers.DictField(
        child=serializers.CharField(max_length=200, allow_blank=True),
        required=False,
        help_text="The heading to read each field from. An empty one leaves the field unread.",
    )
    recipe = serializers.CharField(max_length=100, required=False, help_text="The name of a saved recipe.")
    options = RecipeOptionsSerializer(required=False, help_text="They go on top of the saved recipe's.")
    allow_doubtful = allow_doubtful_field(required=False)

    def validate_mapping(self, mapping: dict[str, str]) -> dict[str, str]:
        if len(mapping) > 100 or not all(name.isascii() and name.isidentifier() for name in mapping):
            raise serializers.ValidationError("The keys must be names of fields.")
        return mapping


@extend_schema_field(OpenApiTypes.BINARY)
class _FileField(serializers.FileField):
    pass


class UploadSerializer(ImportOptionsSerializer):
    kind = serializers.ChoiceField(Import.Kind.values)
    file = _FileField()
    mapping = serializers.CharField(  # type: ignore[assignment]
        required=False, max_length=20_000, help_text='As JSON, such as {"pole": "Mastenr"}.'
    )
    options = serializers.CharField(  # type: ignore[assignment]
        required=False, max_length=500_000, help_text='A recipe as JSON, such as {"per_line": true}.'
    )

    def validate_options(self, options: str) -> dict[str, Any]:
        return Recipe.from_json(_loaded(options)).as_json()

    def validate_mapping(self, mapping: Any) -> dict[str, str]:
        options = ImportOptionsSerializer(data={"mapping": _loaded(mapping)})
        if not options.is_valid():
            raise serializers.ValidationError("This must be an object of fields and their headings.")
        return dict(options.validated_data["mapping"])


def _loaded(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        raise serializers.ValidationError("This is not JSON.") from None
