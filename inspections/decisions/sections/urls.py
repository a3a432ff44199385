from django.urls import path

from inspections.decisions.sections import api as endpoints
from inspections.decisions.sections import views

pages = [path("lines/<int:pk>/regroup", views.regroup, name="line_regroup")]
api = [
    path("lines/<int:pk>/split", endpoints.Split.as_view(), name="line_split"),
    path("lines/<int:pk>/merge", endpoints.Merge.as_view(), name="line_merge"),
]
