from django.urls import path

from inspections.office import settings_api, settings_views

pages = [
    path("settings", settings_views.index, name="settings"),
    path("settings/figures/<slug:name>", settings_views.section, name="settings_section"),
    path("settings/materials/new", settings_views.new_material, name="material_new"),
    path("settings/versions", settings_views.versions, name="parameter_versions"),
    path("settings/audit", settings_views.audit_log, name="audit_log"),
    path("settings/jobs", settings_views.jobs, name="jobs"),
]
api = [
    path("parameters", settings_api.CurrentParameters.as_view(), name="parameters"),
    path("parameters/<int:version>", settings_api.ParametersVersion.as_view(), name="parameters_version"),
    path("audit", settings_api.AuditLog.as_view(), name="audit"),
]
