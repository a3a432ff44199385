from typing import Any

from rest_framework import serializers as s

from inspections.core.base.api import JobSerializer, VersionField
from inspections.decisions.faults.log import IMPACT
from inspections.decisions.faults.models import Cause, CostFunctions, Coverage, Diagram, Fault, LineRate
from inspections.grid.register.models import Kind

MAX_FAULTS = 5000
Plain = s.Serializer[Any]


def _name(help_text: str = "") -> s.CharField:
    return s.CharField(max_length=200, allow_blank=True, required=False, help_text=help_text or None)


def _impact(name: str, help_text: str) -> s.FloatField:
    return s.FloatField(
        allow_null=True, required=False, min_value=0, max_value=IMPACT[name], help_text=help_text
    )


class FaultContentSerializer(Plain):
    started_at = s.DateTimeField(help_text="Without an offset, in the installation's time zone.")
    cause = _name("One that is not in the table is added to it, to be classed.")
    pole_nis_id = _name("Gives the line and, with `kind`, the component that stood there.")
    line_nis_id = _name()
    station = _name("With `feeder`, gives the line where the feeder has only one.")
    feeder = _name()
    kind = s.ChoiceField(Kind.choices, allow_blank=True, required=False)
    outage_minutes = s.FloatField(allow_null=True, required=False, min_value=0, max_value=1e6)
    customers_interrupted = s.IntegerField(
        allow_null=True, required=False, min_value=0, max_value=IMPACT["customers_interrupted"]
    )
    customer_minutes = _impact("customer_minutes", "The sum of each customer's minutes without power.")
    ens_kwh = _impact("ens_kwh", "Energy not supplied.")
    cens = _impact("cens", "The cost of energy not supplied (KILE), in the prices of its year.")
    remark = s.CharField(max_length=4000, allow_blank=True, required=False)


class FaultRecordSerializer(FaultContentSerializer):
    source_id = _name("The sender's own ID. Sent again, the record replaces the fault.")


class FaultCorrectionSerializer(FaultContentSerializer):
    version = VersionField()


class FaultBatchSerializer(Plain):
    faults = s.ListField(child=FaultRecordSerializer(), max_length=MAX_FAULTS)


class StoredFaultsSerializer(Plain):
    created = s.IntegerField()
    updated = s.IntegerField()
    unchanged = s.IntegerField()
    without_line = s.IntegerField()
    unclassed_causes = s.ListField(child=s.CharField())
    ids = s.ListField(child=s.IntegerField(), help_text="Of each record's fault, in order.")


class FaultSerializer(s.ModelSerializer[Fault]):
    cause = s.CharField(source="cause.name", read_only=True)
    nature = s.CharField(source="cause.nature", read_only=True, help_text="wear_out, random, or empty.")
    kind = s.CharField(read_only=True)

    class Meta:
        model = Fault
        fields = read_only_fields = [
            "id", "source_id", "started_at", "cause", "nature", "kind", "outage_minutes", "remark", "line",
            "component", "pole_nis_id", "line_nis_id", "station", "feeder", "version", *IMPACT,
        ]  # fmt: skip


class FaultFilterSerializer(Plain):
    q = _name("Part of a line's name, a station or an ID.")
    year = s.IntegerField(required=False, min_value=1900, max_value=9999)
    line = s.IntegerField(required=False, min_value=1, max_value=2**62)
    cause = _name()
    kind = s.ChoiceField(Kind.choices, required=False)
    nature = s.ChoiceField(Cause.Nature.choices, required=False)
    without_line = s.BooleanField(required=False)


class FaultTotalSerializer(Plain):
    name = s.CharField()
    faults = s.IntegerField()
    wear_out = s.IntegerField()
    random = s.IntegerField()
    unclassed = s.IntegerField()
    hours = s.FloatField()


class FaultTotalsSerializer(Plain):
    years = FaultTotalSerializer(many=True)
    causes = FaultTotalSerializer(many=True)
    kinds = FaultTotalSerializer(many=True)


class CauseSerializer(s.ModelSerializer[Cause]):
    nature = s.CharField(read_only=True, help_text="wear_out, random, or empty while it waits to be classed.")

    class Meta:
        model = Cause
        fields = read_only_fields = ["id", "name", "nature", "version"]


class NewCauseSerializer(Plain):
    name = s.CharField(max_length=200)
    nature = s.ChoiceField(Cause.Nature.choices)


class CauseClassSerializer(Plain):
    nature = s.ChoiceField(Cause.Nature.choices)
    version = VersionField()


class FaultPeriodSerializer(s.ModelSerializer[Coverage]):
    version = VersionField()

    class Meta:
        model = Coverage
        fields = ["log_from", "log_to", "replacements_from", "version"]


class ProposalSerializer(Plain):
    id = s.CharField()
    changes = s.DictField(help_text="A merge patch for the company's parameters.")
    state = s.ChoiceField(["open", "adopted", "outdated"])


class FaultAnalysisSerializer(Plain):
    id = s.IntegerField(allow_null=True, help_text="Null until an analysis has finished.")
    made_at = s.DateTimeField(allow_null=True)
    parameters = s.IntegerField(allow_null=True, help_text="The version that it compared with.")
    job = JobSerializer(allow_null=True, help_text="Of the newest analysis, which may still be running.")
    result = s.DictField(
        allow_null=True, help_text="rates, reality, grades, lifetimes, outage_times and the period."
    )
    proposals = ProposalSerializer(many=True)


class AdoptionSerializer(Plain):
    proposal = s.CharField(max_length=300)
    note = s.CharField(max_length=1000, allow_blank=True, default="")


class AdoptedSerializer(Plain):
    version = s.IntegerField(help_text="Of the parameters.")


class LineRateSerializer(s.ModelSerializer[LineRate]):
    estimates = s.DictField(
        child=s.DictField(child=s.FloatField()), read_only=True, help_text="By method: mean, p5, p50 and p95."
    )

    class Meta:
        model = LineRate
        fields = read_only_fields = ["line", "faults", "km_years", "mean", "estimates"]


class SparesQuerySerializer(Plain):
    lead_days = s.IntegerField(default=14, min_value=1, max_value=1000)
    target = s.FloatField(default=0.95, min_value=0.5, max_value=0.9999)
    nature = s.ChoiceField(Cause.Nature.choices, required=False)

    def validate_target(self, target: float) -> float:
        if not target > 0:  # NaN passes the bounds
            raise s.ValidationError("A valid number is required.")
        return target


class SparesSerializer(Plain):
    kind = s.CharField()
    faults = s.IntegerField()
    poisson = s.DictField(help_text="stock, and the chance that it covers a lead time.")
    logged = s.DictField(allow_null=True, help_text="stock, serving, worst, dispersion and poisson_fits.")


class LineOutlookSerializer(Plain):
    failures = s.FloatField()
    outages = s.FloatField()
    hours = s.FloatField()
    cost = s.FloatField()
    currency = s.CharField()
    availability = s.FloatField()
    sources = s.ListField(
        child=s.DictField(), help_text="The first four for each kind, and for random faults."
    )
    length_km = s.FloatField()
    random_rate = s.FloatField()
    random_rate_from = s.ChoiceField(["line", "log", "company"])
    kinds_without_share = s.ListField(child=s.CharField())
    managed = s.DictField(
        allow_null=True, help_text="The fields above by the managed method, where it is the company's."
    )
    rate = LineRateSerializer(allow_null=True)
    loads = s.DictField(allow_null=True, help_text="`own` and `other`, as last saved.")


class LoadsSerializer(Plain):
    own = s.DictField(child=s.FloatField(), default=dict, help_text="kW by customer group.")
    other = s.DictField(child=s.FloatField(), default=dict, help_text="Those who are out until switched.")
    version = VersionField()


class CensRatesSerializer(Plain):
    cens_own_per_hour = s.FloatField()
    cens_other_per_hour = s.FloatField()


class CostFunctionsSerializer(s.ModelSerializer[CostFunctions]):
    price_year = s.IntegerField(min_value=1990, max_value=2200)
    groups = s.DictField(child=s.DictField(), help_text="By customer group: time_factor and segments.")
    version = s.IntegerField(required=False, min_value=0, help_text="0 is the published functions.")
    index_is_assumed = s.BooleanField(read_only=True, help_text="Old prices still have an index of 1.")

    class Meta:
        model = CostFunctions
        fields = ["source", "price_year", "price_index", "groups", "version", "index_is_assumed"]


class DiagramSerializer(s.ModelSerializer[Diagram]):
    name = _name("Default: the definition's own.")
    definition = s.DictField()
    result = s.DictField(read_only=True)
    version = VersionField()

    class Meta:
        model = Diagram
        fields = ["id", "name", "definition", "result", "version"]
