from typing import Any

from rest_framework import serializers

from inspections.core.base.api import VersionField
from inspections.field.work.models import Intention, Item, WorkOrder
from inspections.grid.register.models import Kind

_MOST_ID = 2**63 - 1


class WorkOrderSerializer(serializers.ModelSerializer[WorkOrder]):
    report = serializers.IntegerField(source="report_id", allow_null=True, read_only=True)
    new_materials = serializers.DictField(child=serializers.CharField(), read_only=True)
    operation = serializers.DictField(
        child=serializers.FloatField(), read_only=True, help_text="The line's figures once the work is done."
    )

    class Meta:
        model = WorkOrder
        fields = read_only_fields = [
            "id", "line", "state", "due_date", "description", "finding", "report", "investment", "currency",
            "new_materials", "operation", "closed_on", "note", "created_by", "created_at", "version",
        ]  # fmt: skip


class WorkItemSerializer(serializers.ModelSerializer[Item]):
    pole = serializers.IntegerField(source="component.pole_id", read_only=True)
    kind = serializers.CharField(source="component.kind", read_only=True)
    state = serializers.ChoiceField(Item.State.choices, source="current_state", read_only=True)

    class Meta:
        model = Item
        fields = read_only_fields = ["component", "pole", "kind", "grade", "state", "replacement"]


class WorkOrderDetailSerializer(WorkOrderSerializer):
    items = WorkItemSerializer(many=True, read_only=True, source="listed_items")
    findings = serializers.SerializerMethodField(help_text="All those that it was made for.")

    class Meta(WorkOrderSerializer.Meta):
        fields = [*WorkOrderSerializer.Meta.fields, "items", "findings"]

    def get_findings(self, order: WorkOrder) -> list[int]:
        return [finding.pk for finding in order.findings]


class IntentionSerializer(serializers.ModelSerializer[Intention]):
    report = serializers.IntegerField(source="report_id", read_only=True)

    class Meta:
        model = Intention
        fields = read_only_fields = ["id", "line", "report", "year", "description", "investment", "currency"]


class VisitSerializer(serializers.Serializer[Any]):
    findings = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=_MOST_ID), min_length=1, max_length=5000
    )
    due_date = serializers.DateField(required=False, help_text="By default in a week.")
    description = serializers.CharField(max_length=4000, allow_blank=True, required=False)


class FindingOrderSerializer(serializers.Serializer[Any]):
    finding = serializers.IntegerField(min_value=1, max_value=_MOST_ID)
    due_date = serializers.DateField(required=False, help_text="By default in a week.")
    kinds = serializers.ListField(
        child=serializers.ChoiceField(Kind.choices),
        required=False,
        max_length=5,
        help_text="What to replace at the finding's pole. By default the finding's own component.",
    )
    description = serializers.CharField(max_length=4000, allow_blank=True, required=False)


class OfferSerializer(serializers.Serializer[Any]):
    components = serializers.ListField(child=serializers.IntegerField(), read_only=True)
    due_date = serializers.DateField(
        required=False, help_text="By default in a year, or a week with a grade 5."
    )
    description = serializers.CharField(max_length=4000, allow_blank=True, required=False, write_only=True)


class WorkOrderChangeSerializer(serializers.Serializer[Any]):
    due_date = serializers.DateField(required=False)
    description = serializers.CharField(max_length=4000, allow_blank=True, required=False)
    version = VersionField()


class CompletionSerializer(serializers.Serializer[Any]):
    date = serializers.DateField()
    materials = serializers.DictField(
        child=serializers.CharField(max_length=200),
        required=False,
        help_text="What was put up, by kind, where it differs from what was ordered.",
    )
    components = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=_MOST_ID),
        required=False,
        max_length=50_000,
        help_text="Those that were replaced. By default all that are left.",
    )
    version = VersionField()


class WorkUndoSerializer(serializers.Serializer[Any]):
    components = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=_MOST_ID),
        required=False,
        max_length=50_000,
        help_text="The old components that still stand. By default all that the order has replaced.",
    )
    version = VersionField()


class CancellationSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField(max_length=4000)
    version = VersionField()
