from django.contrib.auth.views import LoginView, LogoutView
from django.urls import path

from inspections.accounts import api as endpoints
from inspections.accounts import settings_api, settings_views, views

pages = [
    path("login", LoginView.as_view(template_name="accounts/login.html"), name="login"),
    path("logout", LogoutView.as_view(), name="logout"),
    path("setup", views.setup, name="setup"),
    path("jobs/<int:pk>/retry", views.retry_job, name="job_retry"),
    path("account", settings_views.account, name="account"),
    path("settings/users", settings_views.users, name="users"),
    path("settings/users/new", settings_views.user, name="user_new"),
    path("settings/users/<int:pk>", settings_views.user, name="user"),
    path("settings/departments/new", settings_views.department, name="department_new"),
    path("settings/departments/<int:pk>", settings_views.department, name="department"),
    path("settings/keys", settings_views.keys, name="keys"),
    path("settings/keys/<int:pk>/revoke", settings_views.revoke_key, name="key_revoke"),
]
api = [
    path("schema", endpoints.Schema.as_view(), name="schema"),
    path("jobs/<int:pk>", endpoints.JobDetail.as_view(), name="job"),
    path("jobs/<int:pk>/retry", endpoints.JobRetry.as_view(), name="job_retry"),
    path("users", settings_api.UserList.as_view(), name="users"),
    path("users/<int:pk>", settings_api.UserDetail.as_view(), name="user"),
    path("departments", settings_api.DepartmentList.as_view(), name="departments"),
    path("departments/<int:pk>", settings_api.DepartmentDetail.as_view(), name="department"),
    path("keys", settings_api.KeyList.as_view(), name="keys"),
    path("keys/<int:pk>/revoke", settings_api.KeyRevoke.as_view(), name="key_revoke"),
]
