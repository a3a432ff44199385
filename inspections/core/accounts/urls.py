from django.urls import path

from inspections.core.accounts import api as endpoints
from inspections.core.accounts import settings_api, settings_views, views
from inspections.core.accounts.sign_in import company_views, second_factor_views
from inspections.core.accounts.sign_in import views as sign_in

pages = [
    path("login", sign_in.login, name="login"),
    path("login/code", second_factor_views.code, name="login_code"),
    path("login/company", company_views.start, name="company_login"),
    path("login/company/return", company_views.come_back, name="company_return"),
    path("login/forgotten", sign_in.forgotten, name="password_forgotten"),
    path("login/reset", sign_in.reset, name="password_reset"),
    path("logout", sign_in.logout, name="logout"),
    path("setup", views.setup, name="setup"),
    path("jobs/<int:pk>/retry", views.retry_job, name="job_retry"),
    path("account", settings_views.account, name="account"),
    path("account/second-factor", second_factor_views.manage_own, name="second_factor"),
    path("account/company-login", company_views.connect, name="company_connect"),
    path("settings/users", settings_views.users, name="users"),
    path("settings/users/new", settings_views.user, name="user_new"),
    path("settings/users/<int:pk>", settings_views.user, name="user"),
    path("settings/users/<int:pk>/second-factor", second_factor_views.remove, name="second_factor_remove"),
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
