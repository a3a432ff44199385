from typing import Any

from rest_framework import serializers

from inspections.accounts.models import Credential
from inspections.fieldwork import items
from inspections.fieldwork.models import Finding, Observation, Survey


def _id(**options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=1, max_value=items.MAX_ID, **options)


class PersonSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    name = serializers.CharField()


class SurveySerializer(serializers.ModelSerializer[Survey]):
    inspectors = PersonSerializer(many=True, read_only=True)
    pole_count = serializers.IntegerField(read_only=True)
    visited_count = serializers.IntegerField(read_only=True)

    class Meta:
        model = Survey
        fields = read_only_fields = [
            "id", "line", "kind", "date", "due_date", "state", "imported", "finished_at", "checklist_version",
            "inspectors", "pole_count", "visited_count", "version",
        ]  # fmt: skip


class SurveyQuerySerializer(serializers.Serializer[Any]):
    line = _id(required=False)
    state = serializers.ChoiceField(Survey.State.values, required=False)


class AssignSerializer(serializers.Serializer[Any]):
    line = _id()
    kind = serializers.ChoiceField(Survey.Kind.values, default="survey")
    inspectors = serializers.ListField(child=_id(), min_length=1, max_length=100)
    due_date = serializers.DateField()
    date = serializers.DateField(required=False, help_text="By default today.")


class SurveyChangeSerializer(serializers.Serializer[Any]):
    inspectors = serializers.ListField(child=_id(), min_length=1, max_length=100, required=False)
    due_date = serializers.DateField(required=False)
    date = serializers.DateField(required=False)
    version = _id(required=False, help_text="The one you read; refused if it has changed since.")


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


class SurveyItemSerializer(StoredItemSerializer):
    missing_photos = serializers.ListField(child=serializers.CharField(), read_only=True)

    class Meta(StoredItemSerializer.Meta):
        fields = read_only_fields = [*StoredItemSerializer.Meta.fields, "missing_photos"]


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
    line = _id(required=False)
    state = serializers.ChoiceField(["open", "resolved"], required=False)


class ResolveSerializer(serializers.Serializer[Any]):
    note = serializers.CharField(max_length=items.MAX_REMARK)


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


class SettleSerializer(serializers.Serializer[Any]):
    ids = serializers.ListField(child=serializers.CharField(max_length=40), min_length=1, max_length=5000)
    action = serializers.ChoiceField(["accept", "dismiss", "regrade"])
    grade = serializers.IntegerField(min_value=1, max_value=5, required=False)
    remark = serializers.CharField(max_length=items.MAX_REMARK, required=False)
    version = _id(required=False, help_text="The entry's, to refuse if another grade has arrived since.")
    assignment = _id(required=False)
    pole = _id(required=False)
    checkpoint = serializers.CharField(max_length=40, required=False)
    nis_id = serializers.CharField(max_length=200, required=False, help_text="For an unlisted pole.")


class TabletSerializer(serializers.ModelSerializer[Credential]):
    inspector = PersonSerializer(source="user", read_only=True)

    class Meta:
        model = Credential
        fields = read_only_fields = ["id", "name", "inspector", "created_at", "last_used_at", "revoked_at"]


class InviteSerializer(serializers.Serializer[Any]):
    inspector = _id()


class EnrolmentSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    url = serializers.CharField(help_text="For a QR code.")
    expires_at = serializers.DateTimeField()


class RefusedPhotoSerializer(serializers.Serializer[Any]):
    sha256 = serializers.CharField(allow_blank=True)
    message = serializers.CharField()


class QueueResultSerializer(serializers.Serializer[Any]):
    accepted = serializers.IntegerField()
    duplicate = serializers.IntegerField()
    conflict = serializers.IntegerField()
    held = serializers.IntegerField()
    rejected = serializers.IntegerField()
    photos = serializers.IntegerField()
    refused_photos = RefusedPhotoSerializer(many=True)
