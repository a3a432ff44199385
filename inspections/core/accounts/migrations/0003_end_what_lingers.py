from typing import Any

from django.db import migrations
from django.utils import timezone


def end(apps: Any, editor: Any) -> None:
    """Inactive users' sessions and personal keys, and whatever was typed as a username and is none."""
    users = apps.get_model("accounts", "User").objects
    users.filter(is_active=False).update(logins_ended=1)
    keys = apps.get_model("accounts", "Credential").objects
    keys.filter(kind="personal", user__is_active=False, revoked_at=None).update(revoked_at=timezone.now())
    for name in ("AccessAttempt", "AccessFailureLog"):
        apps.get_model("axes", name).objects.exclude(username__in=users.values("username")).delete()


class Migration(migrations.Migration):
    dependencies = [("accounts", "0002_sign_in_and_second_person"), ("axes", "0010_accessattemptexpiration")]
    operations = [migrations.RunPython(end, migrations.RunPython.noop)]
