from django.urls import path

from inspections.decisions.ageing import api as endpoints
from inspections.decisions.ageing import views

pages = [
    path("forecasts", views.forecasts, name="forecasts"),
    path("forecasts/studies", views.learn, name="study_new"),
    path("forecasts/studies/<int:pk>/compare", views.compare, name="study_compare"),
    path("forecasts/studies/<int:pk>/adopt", views.adopt, name="study_adopt"),
]
api = [
    path("forecasts/study", endpoints.LatestStudy.as_view(), name="study"),
    path("forecasts/study/<int:pk>/comparison", endpoints.StudyComparison.as_view(), name="study_comparison"),
    path("forecasts/study/<int:pk>/adopt", endpoints.Adopt.as_view(), name="study_adopt"),
]
