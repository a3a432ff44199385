from django.urls import URLPattern, path
from django.views.i18n import set_language

pages = [path("language", set_language, name="set_language")]
api: list[URLPattern] = []
