"""The climbing ban. It follows the finding, and not the grade that counts."""

from django.db.models import QuerySet

from inspections.field.fieldwork.models import Finding


def in_force() -> QuerySet[Finding]:
    return Finding.objects.filter(climbing_ban=True, resolved_at=None).order_by()


def among(pole_ids: list[int]) -> set[int]:
    return set(in_force().filter(pole__in=pole_ids).values_list("pole", flat=True))
