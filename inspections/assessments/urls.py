from django.urls import URLPattern, path

from inspections.assessments import api as endpoints

pages: list[URLPattern] = []
api = [
    path("assessments", endpoints.AssessmentList.as_view(), name="assessments"),
    path("assessments/<int:pk>", endpoints.AssessmentDetail.as_view(), name="assessment"),
    path("assessments/<int:pk>/calculate", endpoints.Calculate.as_view(), name="assessment_calculate"),
    path("assessments/<int:pk>/submit", endpoints.Submit.as_view(), name="assessment_submit"),
]
