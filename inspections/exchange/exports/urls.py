from django.urls import path

from inspections.exchange.exports import api as endpoints
from inspections.exchange.exports import views

pages = [path("exchange/export", views.export, name="export")]
api = [path("exports/<str:kind>", endpoints.Export.as_view(), name="export")]
