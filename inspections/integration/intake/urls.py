from django.urls import path

from inspections.integration.intake import api as endpoints
from inspections.integration.intake import views

pages = [
    path("exchange/batches", views.batches, name="batches"),
    path("exchange/batches/<int:pk>", views.batch, name="batch"),
]
api = [
    path("batches", endpoints.BatchList.as_view(), name="batches"),
    path("batches/<int:pk>", endpoints.BatchDetail.as_view(), name="batch"),
    path("batches/<int:pk>/withdraw", endpoints.BatchWithdraw.as_view(), name="batch_withdraw"),
]
