"""Every app's ``urls`` module has two lists: ``pages``, and ``api`` for what goes under /api/v1/."""

from importlib import import_module

from django.conf import settings
from django.urls import include, path

_modules = [import_module(f"inspections.{app}.urls") for app in settings.APPS]

urlpatterns = [
    path("api/v1/", include(([route for module in _modules for route in module.api], "api"))),
    *(route for module in _modules for route in module.pages),
]

handler400 = "inspections.core.base.views.bad_request"
handler403 = "inspections.core.base.views.forbidden"
handler404 = "inspections.core.base.views.not_found"
handler500 = "inspections.core.base.views.server_error"
