from django.urls import path

from inspections.decisions.faults.api import analysis as analysis_api
from inspections.decisions.faults.api import diagrams as diagrams_api
from inspections.decisions.faults.api import lines as lines_api
from inspections.decisions.faults.api import log as log_api
from inspections.decisions.faults.views import analysis, diagrams, lines, log

pages = [
    path("faults", log.overview, name="faults"),
    path("faults/period", log.period, name="fault_period"),
    path("faults/log", log.entries, name="fault_log"),
    path("faults/log/new", log.edit, name="fault_new"),
    path("faults/log/<int:pk>", log.entry, name="fault"),
    path("faults/log/<int:pk>/edit", log.edit, name="fault_edit"),
    path("faults/log/<int:pk>/delete", log.delete, name="fault_delete"),
    path("faults/causes", log.cause_table, name="fault_causes"),
    path("faults/causes/class", log.classify, name="fault_classify"),
    path("faults/rates", analysis.rates, name="fault_rates"),
    path("faults/reality", analysis.reality, name="fault_reality"),
    path("faults/lifetimes", analysis.lifetime_fits, name="fault_lifetimes"),
    path("faults/outage-times", analysis.outage_time_fits, name="fault_outage_times"),
    path("faults/spares", analysis.spares, name="fault_spares"),
    path("faults/analysis", analysis.analyse, name="fault_analyse"),
    path("faults/analysis/<int:pk>/adopt", analysis.adopt, name="fault_adopt"),
    path("faults/lines/<int:pk>", lines.line_page, name="fault_line"),
    path("faults/cost-functions", lines.functions, name="cost_functions"),
    path("faults/cost-functions/prices", lines.prices, name="cost_function_prices"),
    path("faults/cost-functions/<slug:group>", lines.function, name="cost_function"),
    path("faults/diagrams", diagrams.listing, name="diagrams"),
    path("faults/diagrams/new", diagrams.edit, name="diagram_new"),
    path("faults/diagrams/compare", diagrams.compare, name="diagram_compare"),
    path("faults/diagrams/<int:pk>", diagrams.detail, name="diagram"),
    path("faults/diagrams/<int:pk>/edit", diagrams.edit, name="diagram_edit"),
    path("faults/diagrams/<int:pk>/delete", diagrams.delete, name="diagram_delete"),
]
api = [
    path("faults", log_api.FaultList.as_view(), name="faults"),
    path("faults/<int:pk>", log_api.FaultDetail.as_view(), name="fault"),
    path("faults/totals", log_api.Totals.as_view(), name="fault_totals"),
    path("faults/causes", log_api.CauseList.as_view(), name="fault_causes"),
    path("faults/causes/<int:pk>", log_api.CauseDetail.as_view(), name="fault_cause"),
    path("faults/period", log_api.Period.as_view(), name="fault_period"),
    path("faults/analysis", analysis_api.LatestAnalysis.as_view(), name="fault_analysis"),
    path("faults/analysis/<int:pk>/adopt", analysis_api.Adopt.as_view(), name="fault_adopt"),
    path("faults/rates", analysis_api.RateList.as_view(), name="fault_rates"),
    path("faults/spares", analysis_api.Spares.as_view(), name="fault_spares"),
    path("lines/<int:pk>/availability", lines_api.LineOutlook.as_view(), name="line_availability"),
    path("lines/<int:pk>/cens", lines_api.LineCens.as_view(), name="line_cens"),
    path("cost-functions", lines_api.Functions.as_view(), name="cost_functions"),
    path("diagrams", diagrams_api.DiagramList.as_view(), name="diagrams"),
    path("diagrams/<int:pk>", diagrams_api.DiagramDetail.as_view(), name="diagram"),
    path("diagrams/<int:pk>/picture", diagrams_api.DiagramPicture.as_view(), name="diagram_picture"),
]
