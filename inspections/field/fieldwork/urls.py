from django.urls import path, re_path

from inspections.field.fieldwork.components import api as component_api
from inspections.field.fieldwork.findings import api as finding_api
from inspections.field.fieldwork.findings import views as finding_views
from inspections.field.fieldwork.review import api as review_api
from inspections.field.fieldwork.review import revision_views
from inspections.field.fieldwork.review import views as review_views
from inspections.field.fieldwork.surveys import api as survey_api
from inspections.field.fieldwork.surveys import views as survey_views
from inspections.field.fieldwork.sync import api as sync_api
from inspections.field.fieldwork.sync import office_api as tablet_api
from inspections.field.fieldwork.sync import views as tablet_views

pages = [
    path("surveys", survey_views.survey_list, name="surveys"),
    path("surveys/new", survey_views.survey_new, name="survey_new"),
    path("surveys/import-queue", tablet_views.import_queue, name="import_queue"),
    path("surveys/review", review_views.review_page, name="review"),
    path("surveys/review/<slug:kind>", review_views.review_settle, name="review_settle"),
    path("surveys/<int:pk>", survey_views.survey_detail, name="survey"),
    path("surveys/<int:pk>/poles/<int:pole_id>", revision_views.entries_page, name="survey_pole"),
    path("surveys/<int:pk>/poles/<int:pole_id>/revise", revision_views.revise, name="survey_pole_revise"),
    path("surveys/<int:pk>/edit", survey_views.survey_edit, name="survey_edit"),
    path("surveys/<int:pk>/close", survey_views.survey_state, {"closing": True}, name="survey_close"),
    path("surveys/<int:pk>/reopen", survey_views.survey_state, {"closing": False}, name="survey_reopen"),
    path("findings", finding_views.finding_list, name="findings"),
    path("findings/acknowledge", finding_views.acknowledge, name="findings_acknowledge"),
    path("findings/confirm", finding_views.confirm, name="findings_confirm"),
    path("findings/<int:pk>", finding_views.finding_detail, name="finding"),
    path("findings/<int:pk>/settle", finding_views.finding_settle, name="finding_settle"),
    path("tablets", tablet_views.tablets, name="tablets"),
    path("tablets/<int:pk>/revoke", tablet_views.revoke, name="tablet_revoke"),
]
api = [
    path("sync/enrol", sync_api.Enrol.as_view(), name="enrol"),
    path("sync/push", sync_api.Push.as_view(), name="push"),
    path("sync/pull", sync_api.Pull.as_view(), name="pull"),
    path("sync/photos", sync_api.StoredPhotos.as_view(), name="stored_photos"),
    re_path(r"^photos/(?P<sha256>[0-9a-fA-F]{64})\Z", sync_api.PhotoFile.as_view(), name="photo"),
    path("lines/<int:pk>/components", component_api.LineComponents.as_view(), name="line_components"),
    path("components/<int:pk>/regrade", review_api.Regrade.as_view(), name="regrade"),
    path("surveys", survey_api.SurveyList.as_view(), name="surveys"),
    path("surveys/import-queue", tablet_api.QueueImport.as_view(), name="import_queue"),
    path("surveys/<int:pk>", survey_api.SurveyDetail.as_view(), name="survey"),
    path("surveys/<int:pk>/items", survey_api.SurveyItems.as_view(), name="survey_items"),
    path("surveys/<int:pk>/close", survey_api.SurveyState.as_view(), {"closing": True}, name="survey_close"),
    path(
        "surveys/<int:pk>/reopen", survey_api.SurveyState.as_view(), {"closing": False}, name="survey_reopen"
    ),
    path("review/<slug:kind>", review_api.Review.as_view(), name="review"),
    path("findings", finding_api.FindingList.as_view(), name="findings"),
    path("findings/acknowledge", finding_api.Acknowledge.as_view(), name="findings_acknowledge"),
    path("findings/confirm", finding_api.Confirm.as_view(), name="findings_confirm"),
    path("findings/<int:pk>", finding_api.FindingDetail.as_view(), name="finding"),
    path("findings/<int:pk>/resolve", finding_api.FindingResolve.as_view(), name="finding_resolve"),
    path("enrolments", tablet_api.Enrolments.as_view(), name="enrolments"),
    path("tablets", tablet_api.TabletList.as_view(), name="tablets"),
    path("tablets/<int:pk>/revoke", tablet_api.TabletRevoke.as_view(), name="tablet_revoke"),
]
