from typing import Any

from rest_framework import serializers

from inspections.field.fieldwork.entries import items
from inspections.field.fieldwork.serializers import StoredItemSerializer, id_field


class RegradeSerializer(serializers.Serializer[Any]):
    grade = serializers.IntegerField(min_value=1, max_value=5)
    remark = serializers.CharField(max_length=items.MAX_REMARK, allow_blank=True, default="")


class ReviewEntrySerializer(serializers.Serializer[Any]):
    id = serializers.CharField()
    code = serializers.CharField()
    message = serializers.CharField()
    survey = serializers.IntegerField(source="survey.pk", allow_null=True)
    pole = serializers.IntegerField(source="pole.pk", allow_null=True)
    observations = StoredItemSerializer(many=True)
    payload = serializers.CharField(
        source="kept.payload", allow_null=True, help_text="The kept item, as JSON."
    )
    version = serializers.IntegerField(allow_null=True)
    replaces = StoredItemSerializer(
        many=True, help_text="What it corrects or withdraws; for an erased entry, what counts there now."
    )
    visit = StoredItemSerializer(many=True, help_text="The rest of its visit, which a move takes with it.")


class SettleSerializer(serializers.Serializer[Any]):
    ids = serializers.ListField(child=serializers.CharField(max_length=40), min_length=1, max_length=5000)
    action = serializers.ChoiceField(["accept", "dismiss", "regrade", "move"])
    grade = serializers.IntegerField(min_value=1, max_value=5, required=False)
    remark = serializers.CharField(max_length=items.MAX_REMARK, required=False)
    version = id_field(required=False, help_text="The entry's, to refuse if another grade has arrived since.")
    assignment = id_field(required=False)
    pole = id_field(required=False)
    checkpoint = serializers.CharField(max_length=40, required=False)
    nis_id = serializers.CharField(max_length=200, required=False, help_text="For an unlisted pole.")
    along = serializers.ListField(
        child=serializers.UUIDField(),
        max_length=5000,
        required=False,
        help_text="Of the entries that a move or a withdrawal would take with it, take only these.",
    )
