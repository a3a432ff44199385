from django.urls import path

from inspections.decisions.switches import views
from inspections.decisions.switches.api import Switches

pages = [
    path("feeders/<int:pk>/switches", views.try_switch, name="switch_try"),
    path("feeders/<int:pk>/switches/assess", views.assess_switch, name="switch_assess"),
]
api = [path("feeders/<int:pk>/switches", Switches.as_view(), name="feeder_switches")]
