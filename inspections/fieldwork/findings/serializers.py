from typing import Any

from rest_framework import serializers

from inspections.fieldwork import items
from inspections.fieldwork.models import Finding
from inspections.fieldwork.serializers import StoredItemSerializer, id_field


class UrgentFindingSerializer(serializers.ModelSerializer[Finding]):
    observation = StoredItemSerializer(read_only=True)
    resolution = serializers.CharField(
        read_only=True,
        allow_blank=True,
        help_text="replaced, corrected, removed or handled.",
    )

    class Meta:
        model = Finding
        fields = read_only_fields = [
            "id", "line", "pole", "checkpoint", "component", "observation", "raised_at", "resolved_at",
            "resolution", "note",
        ]  # fmt: skip


class FindingQuerySerializer(serializers.Serializer[Any]):
    line = id_field(required=False)
    state = serializers.ChoiceField(["open", "resolved"], required=False)


class ResolveSerializer(serializers.Serializer[Any]):
    note = serializers.CharField(max_length=items.MAX_REMARK)
