from inspections.field.fieldwork.models.findings import Finding, Notice
from inspections.field.fieldwork.models.review import Doubt, Erasure, KeptItem
from inspections.field.fieldwork.models.surveys import Condition, Observation, Survey
from inspections.field.fieldwork.models.sync import Attachment, Enrolment, Photo

__all__ = [
    "Attachment", "Condition", "Doubt", "Enrolment", "Erasure", "Finding", "KeptItem", "Notice",
    "Observation", "Photo", "Survey",
]  # fmt: skip
