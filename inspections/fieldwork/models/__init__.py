from inspections.fieldwork.models.findings import Finding, Notice
from inspections.fieldwork.models.review import Doubt, KeptItem
from inspections.fieldwork.models.surveys import Condition, Observation, Survey
from inspections.fieldwork.models.sync import Attachment, Enrolment, Photo

__all__ = [
    "Attachment", "Condition", "Doubt", "Enrolment", "Finding", "KeptItem", "Notice", "Observation",
    "Photo", "Survey",
]  # fmt: skip
