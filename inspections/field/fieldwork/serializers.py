from typing import Any

from rest_framework import serializers

from inspections.field.fieldwork.entries import items
from inspections.field.fieldwork.models import Observation


def id_field(**options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=1, max_value=items.MAX_ID, **options)


class PersonSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    name = serializers.CharField()


class StoredItemSerializer(serializers.ModelSerializer[Observation]):
    inspector = PersonSerializer(read_only=True, allow_null=True)
    details = serializers.DictField(
        read_only=True, help_text="The item's other fields, such as flags and photos."
    )

    class Meta:
        model = Observation
        fields = read_only_fields = [
            "id", "type", "survey", "pole", "checkpoint", "grade", "answer", "remark", "details",
            "supersedes", "observed_at", "received_at", "status", "inspector",
        ]  # fmt: skip
