from django.urls import path, re_path

from inspections.fieldwork import api as endpoints
from inspections.fieldwork import review_api, review_views, survey_api, sync_api, tablet_views, views

pages = [
    path("surveys", views.survey_list, name="surveys"),
    path("surveys/new", views.survey_new, name="survey_new"),
    path("surveys/import-queue", views.import_queue, name="import_queue"),
    path("surveys/review", review_views.review_page, name="review"),
    path("surveys/review/<slug:kind>", review_views.review_settle, name="review_settle"),
    path("surveys/<int:pk>", views.survey_detail, name="survey"),
    path("surveys/<int:pk>/edit", views.survey_edit, name="survey_edit"),
    path("surveys/<int:pk>/close", views.survey_state, {"closing": True}, name="survey_close"),
    path("surveys/<int:pk>/reopen", views.survey_state, {"closing": False}, name="survey_reopen"),
    path("findings", review_views.finding_list, name="findings"),
    path("findings/<int:pk>", review_views.finding_detail, name="finding"),
    path("findings/<int:pk>/settle", review_views.finding_settle, name="finding_settle"),
    path("tablets", tablet_views.tablets, name="tablets"),
    path("tablets/<int:pk>/revoke", tablet_views.revoke, name="tablet_revoke"),
]
api = [
    path("sync/enrol", sync_api.Enrol.as_view(), name="enrol"),
    path("sync/push", sync_api.Push.as_view(), name="push"),
    path("sync/pull", sync_api.Pull.as_view(), name="pull"),
    re_path(r"^photos/(?P<sha256>[0-9a-fA-F]{64})\Z", sync_api.PhotoFile.as_view(), name="photo"),
    path("lines/<int:pk>/components", endpoints.LineComponents.as_view(), name="line_components"),
    path("components/<int:pk>/regrade", review_api.Regrade.as_view(), name="regrade"),
    path("surveys", survey_api.SurveyList.as_view(), name="surveys"),
    path("surveys/import-queue", survey_api.QueueImport.as_view(), name="import_queue"),
    path("surveys/<int:pk>", survey_api.SurveyDetail.as_view(), name="survey"),
    path("surveys/<int:pk>/items", survey_api.SurveyItems.as_view(), name="survey_items"),
    path("surveys/<int:pk>/close", survey_api.SurveyState.as_view(), {"closing": True}, name="survey_close"),
    path(
        "surveys/<int:pk>/reopen", survey_api.SurveyState.as_view(), {"closing": False}, name="survey_reopen"
    ),
    path("review/<slug:kind>", review_api.Review.as_view(), name="review"),
    path("findings", review_api.FindingList.as_view(), name="findings"),
    path("findings/<int:pk>", review_api.FindingDetail.as_view(), name="finding"),
    path("findings/<int:pk>/resolve", review_api.FindingResolve.as_view(), name="finding_resolve"),
    path("enrolments", survey_api.Enrolments.as_view(), name="enrolments"),
    path("tablets", survey_api.TabletList.as_view(), name="tablets"),
    path("tablets/<int:pk>/revoke", survey_api.TabletRevoke.as_view(), name="tablet_revoke"),
]
