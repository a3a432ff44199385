"""Saving with a trace: who changed what and when, with the values before and after."""

from typing import Any

from django.contrib.auth.base_user import AbstractBaseUser
from django.db import models, transaction
from django.db.models.fields.files import FieldFile
from django.utils.translation import gettext as _

from inspections.core.base.errors import Refusal
from inspections.core.base.models import AuditRecord

Values = dict[str, Any]


def save(
    user: AbstractBaseUser | None, instance: models.Model, action: str = "", version: int | None = None
) -> None:
    """Save and log what changed. A model's ``version`` field counts its changes.

    Pass the ``version`` that the user started from, to refuse a save over someone else's.
    A model names fields whose values must stay out of the log in ``audit_hidden``.
    """
    with transaction.atomic():
        rows = type(instance)._default_manager.select_for_update()
        saved_row = None if instance._state.adding else rows.get(pk=instance.pk)
        if saved_row is not None and hasattr(saved_row, "version"):
            check_version(saved_row, version)
            instance.version = saved_row.version  # type: ignore[attr-defined]
        before, after = _values(saved_row) if saved_row else None, _values(instance)
        if before is not None:
            changed = [name for name in after if before[name] != after[name]]
            if not changed:
                return
            before, after = {n: before[n] for n in changed}, {n: after[n] for n in changed}
            if hasattr(instance, "version"):
                instance.version += 1
        instance.save()
        record(user, action or ("changed" if saved_row else "created"), instance, before, after)


def check_version(saved_row: Any, version: int | None) -> None:
    if version is not None and version != saved_row.version:
        message = _("Someone else changed this while you were working on it. Nothing was saved.")
        raise Refusal("changed_meanwhile", message, field="version", status=409)


def record(
    user: AbstractBaseUser | None,
    action: str,
    instance: models.Model,
    before: Values | None = None,
    after: Values | None = None,
) -> None:
    entry(user, action, instance, before, after).save()


def entry(
    user: AbstractBaseUser | None,
    action: str,
    instance: models.Model,
    before: Values | None,
    after: Values | None,
) -> AuditRecord:
    """An unsaved record, for ``bulk_create``."""
    hidden = getattr(instance, "audit_hidden", ())

    def shown(values: Values | None) -> Values | None:
        return values and {name: "…" if name in hidden else value for name, value in values.items()}

    return AuditRecord(
        who=user.get_username() if user else "",
        action=action,
        object_type=instance._meta.model_name or "",
        object_id=str(instance.pk),
        object_name=str(instance)[:200],
        before=shown(before),
        after=shown(after),
    )


def _values(instance: models.Model) -> Values:
    fields = (field for field in instance._meta.fields if field.name not in ("id", "version"))
    values = {field.name: field.value_from_object(instance) for field in fields}
    return {name: value.name if isinstance(value, FieldFile) else value for name, value in values.items()}
