from django.urls import path

from inspections.reports import api as endpoints
from inspections.reports import key_views, views

pages = [
    path("assessments/<int:pk>/approve", views.approve, name="assessment_approve"),
    path("assessments/<int:pk>/report", views.report_of_assessment, name="assessment_report"),
    path("reports", views.report_list, name="reports"),
    path("reports/<int:pk>", views.report_page, name="report"),
    path("verify", views.verify, name="verify"),
    path("signing-key", key_views.signing_key, name="signing_key"),
    path("settings/signing", key_views.signing_settings, name="signing_settings"),
    path("settings/signing/<int:pk>/remove", key_views.remove_authority, name="authority_remove"),
    path("ca.pem", key_views.authorities_file, name="authorities_file"),
]
api = [
    path("signing-key", endpoints.OwnSigningKey.as_view(), name="signing_key"),
    path("assessments/<int:pk>/decide", endpoints.Decide.as_view(), name="assessment_decide"),
    path("signing-settings", endpoints.Settings.as_view(), name="signing_settings"),
    path("authorities", endpoints.AuthorityList.as_view(), name="authorities"),
    path("authorities/<int:pk>", endpoints.AuthorityDetail.as_view(), name="authority"),
    path("verify", endpoints.Verify.as_view(), name="verify"),
    path("reports", endpoints.ReportList.as_view(), name="reports"),
    path("reports/<int:pk>", endpoints.ReportDetail.as_view(), name="report"),
    path("reports/<int:pk>/pdf", endpoints.ReportPdf.as_view(), name="report_pdf"),
    path("reports/<int:pk>/sign", endpoints.Sign.as_view(), name="report_sign"),
]
