from django.urls import path

from inspections.decisions.assessments import api as endpoints
from inspections.decisions.assessments import edit_views, views

pages = [
    path("assessments", views.listing, name="assessments"),
    path("lines/<int:pk>/assess", views.start, name="assessment_start"),
    path("assessments/<int:pk>", views.current_step, name="assessment"),
    path("assessments/<int:pk>/out-of-date", views.out_of_date, name="assessment_out_of_date"),
    path("assessments/<int:pk>/condition", views.step_1, name="assessment_condition"),
    path("assessments/<int:pk>/risk", views.step_2, name="assessment_risk"),
    path(
        "assessments/<int:pk>/alternatives/<slug:key>", edit_views.alternative, name="assessment_alternative"
    ),
    path("assessments/<int:pk>/failure-modes", edit_views.library, name="assessment_library"),
    path("assessments/<int:pk>/failure-modes/<slug:key>", edit_views.failure_mode, name="assessment_mode"),
    path("assessments/<int:pk>/context", edit_views.context, name="assessment_context"),
    path("assessments/<int:pk>/end", edit_views.end, name="assessment_end"),
    path("assessments/<int:pk>/figures", edit_views.figures, name="assessment_figures"),
    path("assessments/<int:pk>/calculation", views.step_3, name="assessment_calculation"),
    path("assessments/<int:pk>/calculate", views.calculate, name="assessment_calculate"),
    path("assessments/<int:pk>/decision", views.step_4, name="assessment_decision"),
    path("assessments/<int:pk>/submit", views.submit, name="assessment_submit"),
    path("assessments/<int:pk>/withdraw", views.withdraw, name="assessment_withdraw"),
]
api = [
    path("assessments", endpoints.AssessmentList.as_view(), name="assessments"),
    path("assessments/<int:pk>", endpoints.AssessmentDetail.as_view(), name="assessment"),
    path("assessments/<int:pk>/outlook", endpoints.Outlook.as_view(), name="assessment_outlook"),
    path("assessments/<int:pk>/calculate", endpoints.Calculate.as_view(), name="assessment_calculate"),
    path("assessments/<int:pk>/submit", endpoints.Submit.as_view(), name="assessment_submit"),
    path("assessments/<int:pk>/withdraw", endpoints.Withdraw.as_view(), name="assessment_withdraw"),
    path("assessments/<int:pk>/send-back", endpoints.SendBack.as_view(), name="assessment_send_back"),
    path("assessments/<int:pk>/end", endpoints.End.as_view(), name="assessment_end"),
    path("failure-modes", endpoints.StartingList.as_view(), name="failure_modes"),
]
