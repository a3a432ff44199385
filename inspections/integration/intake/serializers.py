from typing import Any

from rest_framework import serializers

from inspections.core.base.api import JobSerializer
from inspections.integration.intake import effects, withdrawal_report
from inspections.integration.intake.models import Batch


def allow_doubtful_field(**options: Any) -> serializers.BooleanField:
    text = "Take twins, and poles that change line and move over a kilometre."
    return serializers.BooleanField(help_text=text, **options)


class ImportExampleSerializer(serializers.Serializer[Any]):
    nis_id = serializers.CharField()
    part = serializers.CharField(allow_blank=True, help_text="The kind of component, or the field.")
    before = serializers.CharField(allow_blank=True)
    after = serializers.CharField(allow_blank=True)
    metres = serializers.IntegerField(allow_null=True)


class ImportChangeSerializer(serializers.Serializer[Any]):
    code = serializers.CharField(help_text=f"Such as {', '.join(effects.MESSAGES)}.")
    message = serializers.CharField()
    count = serializers.IntegerField()
    examples = ImportExampleSerializer(
        many=True, help_text="The first ten, the ten longest moves, or 500 where safety rests on it."
    )


class LeftThingSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    url = serializers.CharField(allow_blank=True, help_text="Of its page.")


class LeftSerializer(serializers.Serializer[Any]):
    code = serializers.CharField(help_text=f"Such as {', '.join(withdrawal_report.MESSAGES)}.")
    message = serializers.CharField()
    count = serializers.IntegerField()
    examples = LeftThingSerializer(many=True, help_text="The first fifty.")


class BatchWithdrawalSerializer(serializers.Serializer[Any]):
    removed = serializers.IntegerField(help_text="Poles, lines and faults that the import had created.")
    restored = serializers.IntegerField(help_text="Those that have their old values again.")
    withdrawn = serializers.IntegerField(help_text="Observations that no longer count.")
    left = LeftSerializer(many=True)


class BatchSerializer(serializers.ModelSerializer[Batch]):
    way = serializers.CharField(help_text=f"{', '.join(Batch.Way.values)}.")
    state = serializers.CharField(help_text=f"{', '.join(Batch.State.values)}.")
    counts = serializers.DictField(
        child=serializers.DictField(child=serializers.IntegerField()),
        help_text="By kind: how many it `created` and `updated`.",
    )
    changes = ImportChangeSerializer(many=True)
    withdrawal = BatchWithdrawalSerializer(allow_null=True)
    job = JobSerializer(allow_null=True)

    class Meta:
        model = Batch
        fields = read_only_fields = [
            "id", "way", "name", "state", "created_at", "counts", "changes", "withdrawn_at", "reason", "job",
            "withdrawal",
        ]  # fmt: skip


class BatchDetailSerializer(BatchSerializer):
    at_stake = LeftSerializer(many=True, help_text="The most that withdrawing it now would undo.")

    class Meta(BatchSerializer.Meta):
        fields = read_only_fields = [*BatchSerializer.Meta.fields, "at_stake"]


class WithdrawBatchSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField(required=False, allow_blank=True, max_length=2000)
    also_confirmed = serializers.BooleanField(
        required=False, help_text="Undo also what later imports have given again."
    )
