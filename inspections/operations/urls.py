from django.urls import path

from inspections.operations import cancelling, views

pages = [
    path("healthz", views.health, name="health"),
    path("readyz", views.readiness, name="readiness"),
    path("metrics", views.Metrics.as_view(), name="metrics"),
    path("jobs/<int:pk>/cancel", cancelling.cancel_job, name="job_cancel"),
]
api = [path("jobs/<int:pk>/cancel", cancelling.JobCancel.as_view(), name="job_cancel")]
