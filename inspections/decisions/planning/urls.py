from django.urls import path

from inspections.decisions.planning import api as endpoints
from inspections.decisions.planning import plan_views, views
from inspections.decisions.planning.following import views as following

pages = [
    path("network", views.network, name="network"),
    path("network/lines", views.lines, name="network_lines"),
    path("network/map", views.lines_map, name="network_map"),
    path("network/lines/<int:pk>", views.line_detail, name="network_line"),
    path("network/lines/<int:pk>/pin", views.pin, name="network_pin"),
    path("network/lines/<int:pk>/assess", views.assess, name="network_assess"),
    path("network/proposals", views.proposals, name="network_proposals"),
    path("network/triggers", views.edit_triggers, name="network_triggers"),
    path("network/plans", plan_views.plan_list, name="plans"),
    path("network/plans/new", plan_views.new, name="plan_new"),
    path("network/plans/<int:pk>", plan_views.detail, name="plan"),
    path("network/plans/<int:pk>/map", plan_views.plan_map, name="plan_map"),
    path("network/plans/<int:pk>/ask", following.ask, name="plan_ask"),
    path("network/rows/<int:pk>/assess", following.assess, name="plan_assess"),
    path("network/requests", following.asked_for, name="network_requests"),
    path("network/requests/<int:pk>/withdraw", following.withdraw, name="network_request_withdraw"),
]
api = [
    path("network", endpoints.Network.as_view(), name="network"),
    path("network/lines", endpoints.ScreeningList.as_view(), name="network_lines"),
    path("network/lines/<int:pk>", endpoints.ScreeningDetail.as_view(), name="network_line"),
    path("network/lines/<int:pk>/pin", endpoints.LinePin.as_view(), name="network_pin"),
    path("network/proposals", endpoints.Proposals.as_view(), name="network_proposals"),
    path("network/triggers", endpoints.SurveyTriggers.as_view(), name="network_triggers"),
    path("plans", endpoints.PlanList.as_view(), name="plans"),
    path("plans/<int:pk>", endpoints.PlanDetail.as_view(), name="plan"),
    path("plans/<int:pk>/entries", endpoints.PlanEntries.as_view(), name="plan_entries"),
    path("plans/<int:pk>/pdf", endpoints.PlanPdf.as_view(), name="plan_pdf"),
    path("plans/<int:pk>/xlsx", endpoints.PlanSpreadsheet.as_view(), name="plan_xlsx"),
]
