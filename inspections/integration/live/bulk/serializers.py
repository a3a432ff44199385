"""The shapes of the bulk API. Items are only described here: the upsert judges each."""

from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from inspections.core.base.errors import Refusal
from inspections.integration.intake.lines import FIGURES, TEXTS
from inspections.integration.intake.poles.fields import MATERIALS, YEARS
from inspections.integration.intake.serializers import ImportChangeSerializer, allow_doubtful_field

MAX_ITEMS = 5000


def _object(**types: tuple[str, ...]) -> dict[str, Any]:
    described = {name: {"type": kind, "nullable": True} for kind, names in types.items() for name in names}
    return {"type": "object", "properties": described}


LINE = _object(
    string=("nis_id", "name", "department", "parent", *TEXTS),
    number=tuple(FIGURES),
    boolean=("retired",),
    object=("geometry",),
)
POLE = _object(
    string=("nis_id", "line", *MATERIALS.values()),
    integer=("sequence", "year_built", *YEARS.values()),
    number=("longitude", "latitude", "east", "north"),
    boolean=("exposed", "retired"),
    object=("geometry",),
)
POLE["properties"]["assumed"] = {"type": "array", "items": {"type": "string"}, "nullable": True}
LINE["properties"]["factors"] = POLE["properties"]["factors"] = {
    "type": "object",
    "additionalProperties": {"type": "string", "nullable": True},
    "nullable": True,
    "description": "The company's own factors, by name. Null removes one; those left out stay.",
}

GRID_PART = _object(
    string=(
        "part",
        "nis_id",
        "name",
        "kind",
        "from_node",
        "to_node",
        "section",
        "node",
        "feeder",
        "line_nis_id",
    ),
    integer=("customers",),
    number=(
        *("longitude", "latitude", "east", "north", "length_km", "faults_per_year", "temporary_per_year"),
        *("repair_hours", "switching_minutes", "minutes", "capacity_kw"),
    ),
    boolean=("source", "remote", "open", "retired"),
    object=("geometry", "yearly_kwh", "reference_kw"),
)


class _Items(serializers.Field[Any, Any, Any, Any]):
    def to_internal_value(self, data: Any) -> list[Any]:
        if not isinstance(data, list):
            raise serializers.ValidationError(_("A list is needed."))
        if len(data) > MAX_ITEMS:
            message = _("There are more items than the limit of %d in one request.") % MAX_ITEMS
            raise Refusal("too_many_items", message, field="items", status=413)
        return data


@extend_schema_field({"type": "array", "items": LINE, "maxItems": MAX_ITEMS})
class _Lines(_Items):
    pass


@extend_schema_field({"type": "array", "items": POLE, "maxItems": MAX_ITEMS})
class _Poles(_Items):
    pass


@extend_schema_field({"type": "array", "items": GRID_PART, "maxItems": MAX_ITEMS})
class _GridParts(_Items):
    pass


class WritingSerializer(serializers.Serializer[Any]):
    crs = serializers.CharField(
        default="", allow_blank=True, max_length=200, help_text="An EPSG code. Without one, degrees."
    )
    allow_doubtful = allow_doubtful_field(default=False)


class _BulkSerializer(WritingSerializer):
    department = serializers.CharField(
        default="", allow_blank=True, max_length=200, help_text="For new lines that name none."
    )
    dry_run = serializers.BooleanField(default=False, help_text="Answer, but store nothing.")


class BulkLinesSerializer(_BulkSerializer):
    items = _Lines()


class BulkPolesSerializer(_BulkSerializer):
    items = _Poles()


class BulkGridSerializer(WritingSerializer):
    dry_run = serializers.BooleanField(default=False, help_text="Answer, but store nothing.")
    items = _GridParts(help_text="Each has a `part`: `node`, `section`, `switch` or `substation`.")


class UpsertResultSerializer(serializers.Serializer[Any]):
    nis_id = serializers.CharField(allow_null=True)
    status = serializers.CharField(help_text="`created`, `updated`, `unchanged` or `refused`.")
    code = serializers.CharField(allow_blank=True)
    message = serializers.CharField(allow_blank=True)
    field = serializers.CharField(allow_blank=True)


class _RecordSerializer(serializers.Serializer[Any]):
    changes = ImportChangeSerializer(many=True, help_text="What it does to what was there before.")
    batch = serializers.IntegerField(allow_null=True, help_text="To withdraw it by, if it stored anything.")


class SingleResultSerializer(UpsertResultSerializer, _RecordSerializer):
    pass


class UpsertResultsSerializer(_RecordSerializer):
    results = UpsertResultSerializer(many=True)
