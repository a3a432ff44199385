from typing import Any

from rest_framework import serializers

from inspections.field.fieldwork.entries import items
from inspections.field.fieldwork.models import Finding
from inspections.field.fieldwork.serializers import PersonSerializer, StoredItemSerializer, id_field

_VERSION = "The one you read; refused if a new report has arrived since."


class UrgentFindingSerializer(serializers.ModelSerializer[Finding]):
    observation = StoredItemSerializer(read_only=True)
    resolution = serializers.CharField(
        read_only=True,
        allow_blank=True,
        help_text="replaced, corrected, removed or handled.",
    )
    suggestion = serializers.CharField(
        read_only=True,
        allow_blank=True,
        help_text=f"Why the danger may be over, if anything says so: {', '.join(Finding.Suggestion.values)}.",
    )
    climbing_ban = serializers.BooleanField(source="bans_climbing", read_only=True)
    reports = StoredItemSerializer(many=True, read_only=True)
    acknowledged_by = PersonSerializer(read_only=True, allow_null=True)
    resolved_by = PersonSerializer(read_only=True, allow_null=True)

    class Meta:
        model = Finding
        fields = read_only_fields = [
            "id", "line", "pole", "checkpoint", "component", "observation", "raised_at", "resolved_at",
            "resolution", "note", "resolved_by", "reports", "climbing_ban", "unconfirmed", "suggestion",
            "acknowledged_at", "acknowledged_by", "version",
        ]  # fmt: skip


class FindingQuerySerializer(serializers.Serializer[Any]):
    line = id_field(required=False)
    state = serializers.ChoiceField(["open", "resolved"], required=False)
    seems_over = serializers.BooleanField(
        allow_null=True, default=None, help_text="Whether it has a suggestion."
    )
    acknowledged = serializers.BooleanField(allow_null=True, default=None)


class ResolveSerializer(serializers.Serializer[Any]):
    note = serializers.CharField(max_length=items.MAX_REMARK)
    version = id_field(required=False, help_text=_VERSION)


class SeenFindingSerializer(serializers.Serializer[Any]):
    id = id_field()
    version = id_field(required=False, help_text=_VERSION)


class SeenFindingsSerializer(serializers.Serializer[Any]):
    findings = serializers.ListField(child=SeenFindingSerializer(), min_length=1, max_length=5000)
