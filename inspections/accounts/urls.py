from django.contrib.auth.views import LoginView, LogoutView
from django.urls import path

from inspections.accounts import api as endpoints
from inspections.accounts import views

pages = [
    path("login", LoginView.as_view(template_name="accounts/login.html"), name="login"),
    path("logout", LogoutView.as_view(), name="logout"),
    path("setup", views.setup, name="setup"),
    path("jobs/<int:pk>/retry", views.retry_job, name="job_retry"),
]
api = [
    path("schema", endpoints.Schema.as_view(), name="schema"),
    path("jobs/<int:pk>", endpoints.JobDetail.as_view(), name="job"),
    path("jobs/<int:pk>/retry", endpoints.JobRetry.as_view(), name="job_retry"),
]
