from django.urls import path

from inspections.office.lines import api as lines_api
from inspections.office.lines import line_views, list_views
from inspections.office.poles import correction_views, pole_views
from inspections.office.settings import advice_views, rollback_views
from inspections.office.settings import api as settings_api
from inspections.office.settings import views as settings_views
from inspections.office.start import today

pages = [
    path("", today.start, name="start"),
    path("lines", list_views.lines, name="lines"),
    path("lines/map", list_views.lines_map, name="lines_map"),
    path("lines/<int:pk>", line_views.line_page, name="line"),
    path("lines/<int:pk>/map", line_views.line_map, name="line_map"),
    path("lines/<int:pk>/edit", line_views.edit_line, name="line_edit"),
    path("lines/<int:pk>/exposure", correction_views.exposure, name="line_exposure"),
    path("components/<int:pk>/correct", correction_views.correct, name="component_correct"),
    path("poles/<int:pk>", pole_views.pole_page, name="pole"),
    path("poles/<int:pk>/exposure", pole_views.exposure, name="pole_exposure"),
    path("components/<int:pk>", pole_views.component_page, name="component"),
    path("settings", settings_views.index, name="settings"),
    path("settings/figures/<slug:name>", settings_views.figure_page, name="settings_section"),
    path("settings/method", advice_views.method, name="settings_method"),
    path("settings/standard", advice_views.standard, name="settings_standard"),
    path("settings/worth-knowing", advice_views.figures_worth_knowing, name="worth_knowing"),
    path("settings/materials/new", settings_views.new_material, name="material_new"),
    path("settings/versions", settings_views.versions, name="parameter_versions"),
    path("settings/versions/<int:version>/go-back", rollback_views.go_back, name="parameters_rollback"),
    path("settings/audit", settings_views.audit_log, name="audit_log"),
    path("settings/jobs", settings_views.jobs, name="jobs"),
]
api = [
    path("lines/<int:pk>/settings", lines_api.LineSettings.as_view(), name="line_settings"),
    path("poles/<int:pk>/exposure", lines_api.PoleExposure.as_view(), name="pole_exposure"),
    path("lines/<int:pk>/exposure", lines_api.LineExposure.as_view(), name="line_exposure"),
    path("components/<int:pk>/correct", lines_api.Correction.as_view(), name="component_correct"),
    path("parameters", settings_api.CurrentParameters.as_view(), name="parameters"),
    path("parameters/<int:version>", settings_api.ParametersVersion.as_view(), name="parameters_version"),
    path("audit", settings_api.AuditLog.as_view(), name="audit"),
]
