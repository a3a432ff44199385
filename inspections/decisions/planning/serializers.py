from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.serializers import (
    BooleanField,
    CharField,
    FloatField,
    IntegerField,
    ListField,
    Serializer,
)

from inspections.core.base.api import JobSerializer, VersionField
from inspections.decisions.planning import listing, screening, triggers, wording
from inspections.decisions.planning.following.statuses import Status
from inspections.decisions.planning.models import Entry, Pin, Plan, Screening, Triggers
from inspections.decisions.planning.plans import MAX_BUDGET
from reliability.network.horizon import MAX_PLAN_YEARS


class NoticeSerializer(Serializer[Any]):
    code = CharField()
    message = CharField()


class StockSerializer(Serializer[Any]):
    key = CharField(allow_blank=True, help_text="Empty for no grade, or no municipality.")
    poles = IntegerField()
    km = FloatField()


class BandSerializer(Serializer[Any]):
    expected = ListField(child=FloatField())
    low = ListField(child=FloatField())
    high = ListField(child=FloatField())


class WaveSerializer(Serializer[Any]):
    years = ListField(child=IntegerField())
    wear_outs = BandSerializer()
    cost = BandSerializer()


class NetworkSerializer(Serializer[Any]):
    warnings = NoticeSerializer(many=True)
    as_of = serializers.DateField(allow_null=True)
    stale_lines = IntegerField()
    currency = CharField()
    poles = IntegerField()
    km = FloatField()
    poles_with_assumed_year = IntegerField()
    stock = serializers.DictField(
        child=StockSerializer(many=True),
        help_text="By decade, municipality, grade, and each kind's material.",
    )
    wave = WaveSerializer(allow_null=True)


class PinSerializer(serializers.ModelSerializer[Pin]):
    year = IntegerField(required=False, allow_null=True)
    version = VersionField()

    class Meta:
        model = Pin
        fields = ["action", "year", "reason", "version"]


class ScreeningSerializer(serializers.ModelSerializer[Screening]):
    name = CharField(source="line.name", read_only=True)
    parameters = IntegerField(source="parameters_id", read_only=True)
    stale = BooleanField(source="line.watch.stale", read_only=True)
    pin = PinSerializer(source="line.pin", read_only=True, allow_null=True)
    action = CharField(
        read_only=True, help_text="leave, repair, renew or staged; empty where there is a problem."
    )

    class Meta:
        model = Screening
        fields = read_only_fields = [
            "line", "name", "as_of", "parameters", "stale", "problem", "action", "year", "investment",
            "total", "saving", "waiting_cost", "mandated", "age", "score", "fault_rate", "surveyed_on", "pin",
            "policy",
        ]  # fmt: skip


class ScreeningOptionSerializer(Serializer[Any]):
    action = serializers.ChoiceField(Screening.Action.choices)
    year = IntegerField(allow_null=True)
    investment = FloatField()
    total = FloatField()
    admissible = BooleanField()
    policy = IntegerField(allow_null=True, help_text="The grade from which a survey replaces.")
    waiting_cost = FloatField(allow_null=True)


class ScreeningDetailSerializer(ScreeningSerializer):
    options = serializers.SerializerMethodField()
    inputs = serializers.SerializerMethodField(
        help_text="An assessment with these inputs has the same figures."
    )
    warnings = serializers.SerializerMethodField()

    class Meta(ScreeningSerializer.Meta):
        fields = [*ScreeningSerializer.Meta.fields, "options", "inputs", "warnings"]

    @extend_schema_field(ScreeningOptionSerializer(many=True))
    def get_options(self, row: Screening) -> Any:
        return ScreeningOptionSerializer(screening.options(row), many=True).data

    def get_inputs(self, row: Screening) -> dict[str, Any]:
        return screening.assessment_inputs(row)

    @extend_schema_field(NoticeSerializer(many=True))
    def get_warnings(self, row: Screening) -> Any:
        return wording.cautions(row.parameters)


class ScreeningQuerySerializer(Serializer[Any]):
    show = serializers.ChoiceField(list(listing.SHOWN), required=False)
    order = serializers.ChoiceField(list(listing.ORDERS), required=False)


class SurveyProposalQuerySerializer(Serializer[Any]):
    reason = serializers.ChoiceField(triggers.CODES, required=False)


class SurveyProposalSerializer(serializers.ModelSerializer[Screening]):
    name = CharField(source="line.name", read_only=True)
    reasons = serializers.SerializerMethodField()

    class Meta:
        model = Screening
        fields = read_only_fields = ["line", "name", "surveyed_on", "reasons"]

    @extend_schema_field(NoticeSerializer(many=True))
    def get_reasons(self, row: Screening) -> Any:
        return triggers.reasons(row)


class TriggersSerializer(serializers.ModelSerializer[Triggers]):
    version = VersionField()

    class Meta:
        model = Triggers
        fields = [*triggers.FIELDS, "version"]
        extra_kwargs = {
            name: {"min_value": low, "max_value": high} for name, (low, high) in triggers.LIMITS.items()
        }


class PlanRequestSerializer(Serializer[Any]):
    budgets = ListField(
        child=FloatField(min_value=0, max_value=MAX_BUDGET),
        min_length=1,
        max_length=MAX_PLAN_YEARS,
        help_text="One for each year from the first, in today's prices.",
    )
    first_year = IntegerField(required=False, help_text="This year, which is the default, or the next.")


class PlanYearSerializer(Serializer[Any]):
    year = IntegerField()
    budget = FloatField()
    spend = FloatField()
    approved = FloatField()
    mandated = FloatField()
    pinned = FloatField()
    chosen = FloatField()
    upkeep = FloatField(required=False, help_text="Piecemeal replacements and visits. It is part of spend.")
    need = FloatField(required=False, help_text="Approved and mandated work, and upkeep with no chosen work.")
    shortfall = FloatField(help_text="Needed work that is due and unpaid at the year's end.")
    outages = FloatField()
    overdue = FloatField(
        required=False, help_text="Components that are past their deadline at the year's end."
    )
    waiting = FloatField(required=False, help_text="Components that wait for money at the year's end.")
    renewed_km = FloatField(required=False)


class PlanOutcomeSerializer(Serializer[Any]):
    spend = FloatField()
    total = FloatField()
    outages = FloatField()
    overdue = FloatField(
        required=False, help_text="The most components that are past their deadline in a year."
    )


class PlanRuleSerializer(PlanOutcomeSerializer):
    rule = CharField(help_text="plan, oldest_first, worst_score_first or committed_only.")
    saving = FloatField()


class PlanLevelSerializer(PlanOutcomeSerializer):
    budget = FloatField(help_text="The mean of the years.")
    shortfall = FloatField()
    gap = FloatField()


class PlanScenarioSerializer(Serializer[Any]):
    name = CharField(help_text="plan, need, all_that_pays or three_quarters.")
    budget = FloatField(help_text="The mean of the years.")
    spend = FloatField()
    shortfall = FloatField()
    spend_by_year = ListField(child=FloatField())
    waiting = FloatField(help_text="Components that the shortfall leaves standing at the end.")
    grades = ListField(
        child=ListField(child=FloatField()), help_text="Five counts at the start of each year."
    )
    danger_years = ListField(child=FloatField(), help_text="Years at grade 5, summed from the first year.")
    outages = ListField(child=FloatField())
    cens = ListField(child=FloatField())
    overdue = ListField(child=FloatField(), required=False, help_text="Components past their deadline.")


class PlanRenewalSerializer(Serializer[Any]):
    price_per_km = FloatField()
    lines_that_pay = IntegerField()
    first_pays_at = FloatField(allow_null=True, help_text="The price of a kilometre.")
    ten_pay_at = FloatField(allow_null=True)


class PlanResultSerializer(Serializer[Any]):
    """What is not required comes with the managed method."""

    method = CharField(default="conditional")
    need = serializers.DictField(
        child=FloatField(),
        required=False,
        help_text="committed, replacements and visits, over all the years.",
    )
    renewal = PlanRenewalSerializer(required=False)
    scenarios = PlanScenarioSerializer(many=True, required=False)
    currency = CharField()
    years = PlanYearSerializer(many=True)
    meets_standard = BooleanField(required=False, help_text="Left out where the company has no standard.")
    total = FloatField(
        help_text="The expected cost of all the lines, as a present value. Work that waits for money counts "
        "as if done when due, with the outages that its waiting brings. So it is no forecast for a plan "
        "that breaks the standard."
    )
    saving = FloatField(help_text="Against doing only the approved, mandated and pinned work.")
    bound = FloatField(help_text="No plan saves more.")
    gap = FloatField(help_text="1 − saving / bound.")
    timed_out = BooleanField()
    counts = serializers.DictField(child=IntegerField())
    comparison = PlanRuleSerializer(many=True)
    curve = PlanLevelSerializer(many=True)


class PlanSerializer(serializers.ModelSerializer[Plan]):
    budgets = ListField(child=FloatField(), read_only=True)
    job = JobSerializer(read_only=True, allow_null=True)
    parameters = IntegerField(source="parameters_id", read_only=True, allow_null=True)
    warnings = serializers.SerializerMethodField()
    result = PlanResultSerializer(read_only=True, allow_null=True)

    class Meta:
        model = Plan
        fields = read_only_fields = [
            "id", "departments", "budgets", "created_by", "created_at", "job", "parameters", "warnings",
            "result",
        ]  # fmt: skip

    @extend_schema_field(NoticeSerializer(many=True))
    def get_warnings(self, plan: Plan) -> Any:
        return wording.warnings(plan)


class PlanEntrySerializer(serializers.ModelSerializer[Entry]):
    name = CharField(source="line.name", read_only=True)
    nis_id = CharField(source="line.nis_id", read_only=True)
    note = CharField(read_only=True, help_text=f"Empty, or one of {', '.join(Entry.Note.values)}.")
    status = CharField(
        source="standing.status", read_only=True, help_text=f"Today: {', '.join(Status.values)}."
    )

    class Meta:
        model = Entry
        fields = read_only_fields = [
            "line", "name", "nis_id", "year", "work", "basis", "order", "spend", "saving", "waiting_cost",
            "note", "surveyed", "excluded", "status", "steps", "upkeep_change", "deadline",
        ]  # fmt: skip
