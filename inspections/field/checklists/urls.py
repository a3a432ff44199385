from django.urls import URLPattern, path

from inspections.field.checklists import views

pages = [
    path("settings/checklist", views.overview, name="checklist"),
    path("settings/checklist/<int:number>", views.overview, name="checklist_version"),
    path("settings/checklist/<int:number>/remove/<slug:key>", views.remove, name="question_remove"),
    path("settings/checklist/questions/<slug:key>", views.question, name="question"),
    path("settings/checklist/limits", views.limits, name="wood_limits"),
]
api: list[URLPattern] = []
