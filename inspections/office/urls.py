from django.urls import path

from inspections.office import api as endpoints
from inspections.office import (
    correcting_views,
    line_list,
    line_views,
    method_views,
    pole_views,
    settings_api,
    settings_views,
    today,
)

pages = [
    path("", today.start, name="start"),
    path("lines", line_list.lines, name="lines"),
    path("lines/map", line_list.lines_map, name="lines_map"),
    path("lines/<int:pk>", line_views.line, name="line"),
    path("lines/<int:pk>/map", line_views.line_map, name="line_map"),
    path("lines/<int:pk>/edit", line_views.edit_line, name="line_edit"),
    path("lines/<int:pk>/exposure", correcting_views.exposure, name="line_exposure"),
    path("components/<int:pk>/correct", correcting_views.correct, name="component_correct"),
    path("poles/<int:pk>", pole_views.pole, name="pole"),
    path("poles/<int:pk>/exposure", pole_views.exposure, name="pole_exposure"),
    path("components/<int:pk>", pole_views.component, name="component"),
    path("settings", settings_views.index, name="settings"),
    path("settings/figures/<slug:name>", settings_views.section, name="settings_section"),
    path("settings/method", method_views.method, name="settings_method"),
    path("settings/materials/new", settings_views.new_material, name="material_new"),
    path("settings/versions", settings_views.versions, name="parameter_versions"),
    path("settings/audit", settings_views.audit_log, name="audit_log"),
    path("settings/jobs", settings_views.jobs, name="jobs"),
]
api = [
    path("lines/<int:pk>/settings", endpoints.LineSettings.as_view(), name="line_settings"),
    path("poles/<int:pk>/exposure", endpoints.PoleExposure.as_view(), name="pole_exposure"),
    path("lines/<int:pk>/exposure", endpoints.LineExposure.as_view(), name="line_exposure"),
    path("components/<int:pk>/correct", endpoints.Correction.as_view(), name="component_correct"),
    path("parameters", settings_api.CurrentParameters.as_view(), name="parameters"),
    path("parameters/<int:version>", settings_api.ParametersVersion.as_view(), name="parameters_version"),
    path("audit", settings_api.AuditLog.as_view(), name="audit"),
]
