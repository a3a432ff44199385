from django.urls import path

from inspections.decisions.reports import api as endpoints
from inspections.decisions.reports import views
from inspections.decisions.reports.signing import confirmation_views, key_api, key_views

pages = [
    path("assessments/<int:pk>/approve", views.approve, name="assessment_approve"),
    path("assessments/<int:pk>/report", views.report_of_assessment, name="assessment_report"),
    path("reports", views.report_list, name="reports"),
    path("reports/<int:pk>", views.report_page, name="report"),
    path("verify", views.verify, name="verify"),
    path("signing-key", key_views.signing_key, name="signing_key"),
    path("settings/signing", key_views.signing_settings, name="signing_settings"),
    path("settings/signing/<int:pk>/remove", key_views.remove_authority, name="authority_remove"),
    path("settings/signing/replace", key_views.replace_authority, name="authority_replace"),
    path("signing-keys/<int:pk>/revoke", key_views.revoke_key, name="signing_key_revoke"),
    path("heads", confirmation_views.heads, name="heads"),
    path("heads/keys/<int:pk>", confirmation_views.settle_key, name="signing_key_settle"),
    path("heads/roles/<int:pk>", confirmation_views.settle_role, name="head_role_settle"),
    path("ca.pem", key_views.authorities_file, name="authorities_file"),
]
api = [
    path("signing-key", key_api.OwnSigningKey.as_view(), name="signing_key"),
    path("signing-keys", key_api.SigningKeyList.as_view(), name="signing_keys"),
    path("signing-keys/<int:pk>/revoke", key_api.SigningKeyRevoke.as_view(), name="signing_key_revoke"),
    path("assessments/<int:pk>/decide", endpoints.Decide.as_view(), name="assessment_decide"),
    path("signing-settings", key_api.Settings.as_view(), name="signing_settings"),
    path("authorities", key_api.AuthorityList.as_view(), name="authorities"),
    path("authorities/replace", key_api.AuthorityReplace.as_view(), name="authority_replace"),
    path("authorities/<int:pk>", key_api.AuthorityDetail.as_view(), name="authority"),
    path("verify", endpoints.Verify.as_view(), name="verify"),
    path("reports", endpoints.ReportList.as_view(), name="reports"),
    path("reports/<int:pk>", endpoints.ReportDetail.as_view(), name="report"),
    path("reports/<int:pk>/pdf", endpoints.ReportPdf.as_view(), name="report_pdf"),
    path("reports/<int:pk>/sign", endpoints.Sign.as_view(), name="report_sign"),
]
