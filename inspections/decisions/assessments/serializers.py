from typing import Any

from rest_framework import serializers

from inspections.core.base.api import JobSerializer, VersionField
from inspections.decisions.assessments import approvers, workflows
from inspections.decisions.assessments.basis import Basis
from inspections.decisions.assessments.models import Assessment, Calculation, Comment

_INPUTS = (
    "Parts of a case, merged over the line's own. A step with no investment or economic_life takes it from "
    "the company's unit costs whenever the case is built."
)


def _text() -> serializers.CharField:
    return serializers.CharField(required=False, allow_blank=True, max_length=workflows.MAX_TEXT)


class NewAssessmentSerializer(serializers.Serializer[Any]):
    line = serializers.IntegerField()
    as_of = serializers.DateField(required=False, help_text="Its year gives the ages. Default: today.")
    inputs = serializers.DictField(
        default=dict, help_text=f"{_INPUTS} With no alternatives, it gets the standard ones."
    )


class AssessmentChangeSerializer(serializers.Serializer[Any]):
    version = VersionField()
    as_of = serializers.DateField(required=False)
    inputs = serializers.DictField(required=False, help_text=f"A JSON merge patch. {_INPUTS}")

    def get_fields(self) -> dict[str, Any]:
        # A serializer has an attribute of this name, so it cannot be declared above.
        help_text = "Texts by key: future_load, nearby_works, route, regulations. An empty one is removed."
        texts = serializers.DictField(child=_text(), required=False, help_text=help_text)
        return super().get_fields() | {"context": texts}


class AssessmentWithdrawalSerializer(serializers.Serializer[Any]):
    comment = _text()


class AssessmentSubmissionSerializer(AssessmentWithdrawalSerializer):
    version = VersionField()


class AssessmentReturnSerializer(serializers.Serializer[Any]):
    comment = serializers.CharField(max_length=workflows.MAX_TEXT)


class AssessmentEndSerializer(AssessmentSubmissionSerializer):
    next_survey = serializers.DateField()


class CalculationSerializer(serializers.ModelSerializer[Calculation]):
    job = JobSerializer(read_only=True, allow_null=True)
    parameters = serializers.IntegerField(source="parameters_id", read_only=True)

    class Meta:
        model = Calculation
        fields = read_only_fields = ["id", "job", "parameters", "case", "result", "created_at"]


class AssessmentCommentSerializer(serializers.ModelSerializer[Comment]):
    by = serializers.CharField(source="by.username", read_only=True)

    class Meta:
        model = Comment
        fields = ["action", "text", "by", "at"]


class AssessmentRowSerializer(serializers.ModelSerializer[Assessment]):
    class Meta:
        model = Assessment
        fields = read_only_fields = ["id", "line", "as_of", "state", "submitted_at", "next_survey", "version"]


class AssessmentSerializer(serializers.ModelSerializer[Assessment]):
    calculation = CalculationSerializer(read_only=True, allow_null=True)
    comments = AssessmentCommentSerializer(read_only=True, many=True)
    out_of_date = serializers.SerializerMethodField()
    changes = serializers.SerializerMethodField(help_text="What makes it out of date, in sentences.")
    approvers = serializers.SerializerMethodField(help_text="The heads who can approve it, by username.")

    class Meta:
        model = Assessment
        fields = read_only_fields = [
            *AssessmentRowSerializer.Meta.fields,
            *("inputs", "context", "calculation", "out_of_date", "changes", "comments", "approvers"),
        ]

    def to_representation(self, instance: Assessment) -> dict[str, Any]:
        self._changes = Basis(instance).changes
        return super().to_representation(instance)

    def get_out_of_date(self, assessment: Assessment) -> bool:
        return bool(self._changes)

    def get_approvers(self, assessment: Assessment) -> list[str]:
        return [head.username for head in approvers.of(assessment)]

    def get_changes(self, assessment: Assessment) -> list[str]:
        return self._changes


class OutlookSerializer(serializers.Serializer[Any]):
    score = serializers.FloatField(allow_null=True)
    gaps = serializers.DictField(
        child=serializers.ListField(child=serializers.IntegerField()),
        help_text="Component IDs under those that apply of ungraded, disputed, old_grade, year_assumed, "
        "material_assumed and exposure_unknown.",
    )
    weak_spots = serializers.ListField(
        child=serializers.IntegerField(), help_text="IDs of the components of grade 4 and 5, the worst first."
    )
    alternatives = serializers.ListField(
        child=serializers.DictField(),
        help_text="id, name, score (after year 0), admissible, obstacles, risk, and steps with their prices.",
    )
    failure_modes = serializers.ListField(
        child=serializers.DictField(),
        help_text="kind, failure_mode, guide_word, consequence_class, outcome, tasks and reasons.",
    )
    obstacles = serializers.ListField(
        child=serializers.CharField(), help_text="Why it cannot end at step 2. Empty if it can."
    )
    latest_survey = serializers.DateField(allow_null=True, help_text="The last date that ending it can set.")
