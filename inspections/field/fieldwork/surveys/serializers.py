from typing import Any

from rest_framework import serializers

from inspections.field.fieldwork.models import Survey
from inspections.field.fieldwork.serializers import PersonSerializer, StoredItemSerializer, id_field


class SurveySerializer(serializers.ModelSerializer[Survey]):
    inspectors = PersonSerializer(many=True, read_only=True)
    finished_by = PersonSerializer(many=True, read_only=True)
    pole_count = serializers.IntegerField(read_only=True)
    visited_count = serializers.IntegerField(read_only=True)
    not_inspected_count = serializers.IntegerField(read_only=True)

    class Meta:
        model = Survey
        fields = read_only_fields = [
            "id", "line", "kind", "date", "due_date", "state", "imported", "finished_at", "checklist_version",
            "inspectors", "finished_by", "pole_count", "visited_count", "not_inspected_count", "version",
            "withdrawn",
        ]  # fmt: skip


class SurveyQuerySerializer(serializers.Serializer[Any]):
    line = id_field(required=False)
    state = serializers.ChoiceField(Survey.State.values, required=False)


class AssignSerializer(serializers.Serializer[Any]):
    line = id_field()
    kind = serializers.ChoiceField(Survey.Kind.values, default="survey")
    inspectors = serializers.ListField(child=id_field(), min_length=1, max_length=100)
    due_date = serializers.DateField()
    date = serializers.DateField(required=False, help_text="By default today.")


class SurveyChangeSerializer(serializers.Serializer[Any]):
    inspectors = serializers.ListField(child=id_field(), min_length=1, max_length=100, required=False)
    due_date = serializers.DateField(required=False)
    date = serializers.DateField(required=False)
    version = id_field(required=False, help_text="The one you read; refused if it has changed since.")


class SurveyItemSerializer(StoredItemSerializer):
    missing_photos = serializers.ListField(child=serializers.CharField(), read_only=True)

    class Meta(StoredItemSerializer.Meta):
        fields = read_only_fields = [*StoredItemSerializer.Meta.fields, "missing_photos"]
