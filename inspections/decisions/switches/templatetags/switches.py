from typing import Any

from django import template
from django.utils.http import urlencode

from inspections.decisions.supply import layouts
from inspections.decisions.supply.models import FeederResult
from inspections.decisions.switches import prices
from inspections.decisions.switches.models import Search
from inspections.grid.register import parameters

register = template.Library()


@register.inclusion_tag("switches/suggestions.html")
def suggested_switches(feeder: FeederResult) -> dict[str, Any]:
    search = Search.objects.filter(feeder=feeder).select_related("feeder").first()
    company = parameters.company()
    price_list, placeholders = prices.of(company), prices.placeholders(company)
    sections, switch_names = layouts.sections_of(feeder.layout), feeder.layout.parts["switches"]
    rows = [
        row
        | {
            "new": prices.KINDS.get(row["kind"]),
            "place": getattr(sections.get(row["section"]), "name", "") or row["section"],
            "controlled": [switch_names.get(nis_id) or nis_id for nis_id in row["remote_control"]],
            "yearly_cost": price_list.yearly(row["price"]),
            "placeholder": row["kind"] in placeholders
            or (row["remote_control"] and "remote_control" in placeholders),
            "query": urlencode({key: row[key] for key in ("kind", "section", "remote_control")}, doseq=True),
        }
        for row in (search.suggestions if search else ())
    ]
    return {"feeder": feeder, "search": search, "rows": rows, "currency": company.currency}
