from django.db.models import QuerySet
from rest_framework import generics, serializers

from inspections.core.accounts.access import READERS, user_of
from inspections.grid.register.figures import FIGURES_BY_NAME
from inspections.grid.register.models import POLICY, Line
from inspections.grid.register.permissions import lines_of


class LineSerializer(serializers.ModelSerializer[Line]):
    factors = serializers.DictField(child=serializers.CharField(), read_only=True)

    class Meta:
        model = Line
        fields = read_only_fields = [
            "id", "nis_id", "name", "department", "engineer", "parent", "station", "feeder", "municipality",
            "year_built", *FIGURES_BY_NAME, "next_survey", "retired_on", "version", "factors", *POLICY,
        ]  # fmt: skip


class _Lines(generics.GenericAPIView[Line]):
    allow = {"GET": READERS}
    queryset = Line.objects.none()
    serializer_class = LineSerializer

    def get_queryset(self) -> QuerySet[Line]:
        return lines_of(user_of(self.request))


class LineList(_Lines, generics.ListAPIView[Line]):
    """The lines of your departments."""

    filterset_fields = ["nis_id", "station", "municipality"]


class LineDetail(_Lines, generics.RetrieveAPIView[Line]):
    """One line. A figure that is null takes the company's default."""
