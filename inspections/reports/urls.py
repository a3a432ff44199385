from django.urls import URLPattern, path

from inspections.reports import api as endpoints

pages: list[URLPattern] = []
api = [
    path("signing-key", endpoints.OwnSigningKey.as_view(), name="signing_key"),
    path("assessments/<int:pk>/decide", endpoints.Decide.as_view(), name="assessment_decide"),
    path("reports/<int:pk>", endpoints.ReportDetail.as_view(), name="report"),
    path("reports/<int:pk>/pdf", endpoints.ReportPdf.as_view(), name="report_pdf"),
    path("reports/<int:pk>/sign", endpoints.Sign.as_view(), name="report_sign"),
]
