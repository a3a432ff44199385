from django.urls import path

from inspections.field.work import api as endpoints
from inspections.field.work import views

pages = [
    path("work-orders", views.order_list, name="work_orders"),
    path("work-orders/new", views.new_order, name="work_order_new"),
    path("lines/<int:pk>/offer", views.offer, name="work_offer"),
    path("lines/<int:pk>/visit", views.visit, name="work_visit"),
    path("work-orders/<int:pk>", views.order_page, name="work_order"),
    path("work-orders/<int:pk>/complete", views.complete, name="work_order_complete"),
    path("work-orders/<int:pk>/change", views.change, name="work_order_change"),
    path("work-orders/<int:pk>/cancel", views.cancel, name="work_order_cancel"),
    path("work-orders/<int:pk>/undo", views.undo, name="work_order_undo"),
    path("work-orders/<int:pk>/reopen", views.reopen, name="work_order_reopen"),
]
api = [
    path("work-orders", endpoints.WorkOrderList.as_view(), name="work_orders"),
    path("lines/<int:pk>/offer", endpoints.Offer.as_view(), name="work_offer"),
    path("lines/<int:pk>/visit", endpoints.Visit.as_view(), name="work_visit"),
    path("intentions", endpoints.IntentionList.as_view(), name="intentions"),
    path("work-orders/<int:pk>", endpoints.WorkOrderDetail.as_view(), name="work_order"),
    path("work-orders/<int:pk>/complete", endpoints.Complete.as_view(), name="work_order_complete"),
    path("work-orders/<int:pk>/cancel", endpoints.Cancel.as_view(), name="work_order_cancel"),
    path("work-orders/<int:pk>/undo", endpoints.Undo.as_view(), name="work_order_undo"),
    path("work-orders/<int:pk>/pdf", endpoints.WorkOrderPdf.as_view(), name="work_order_pdf"),
    path("work-orders/<int:pk>/xlsx", endpoints.WorkOrderSpreadsheet.as_view(), name="work_order_xlsx"),
]
