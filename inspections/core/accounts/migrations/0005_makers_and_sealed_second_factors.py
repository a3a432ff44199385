import base64
import hashlib
import os
from typing import Any

from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from django.db import migrations, models
from django.utils.crypto import salted_hmac


def record_makers(apps: Any, editor: Any) -> None:
    """The audit log names an account's maker by the username of that day, so renamings are followed."""
    reset = apps.get_model("accounts", "Reset")
    accounts = set(apps.get_model("accounts", "User").objects.values_list("pk", flat=True))
    account_by_username = dict(apps.get_model("accounts", "User").objects.values_list("username", "pk"))
    changes = apps.get_model("base", "AuditRecord").objects.filter(object_type="user")
    for change in changes.filter(action__in=["created", "changed"]).order_by("-id"):
        account = int(change.object_id)
        if old_username := (change.before or {}).get("username"):
            account_by_username[old_username] = account
        maker = account_by_username.get(change.who)
        if change.action == "created" and maker and {account, maker} <= accounts:
            reset.objects.create(user_id=account, by_id=maker, at=change.at, made=True)


def seal_second_factors(apps: Any, editor: Any) -> None:
    for device in apps.get_model("otp_totp", "TOTPDevice").objects.all():
        cipher = AESGCM(salted_hmac("stolpe.second_factor", "sealing", algorithm="sha256").digest())
        nonce = os.urandom(12)
        device.key = base64.b64encode(nonce + cipher.encrypt(nonce, bytes.fromhex(device.key), None)).decode()
        device.save(update_fields=["key"])
    for code in apps.get_model("otp_static", "StaticToken").objects.select_related("device"):
        salt = f"recovery code {code.device.user_id}".encode()
        hashed = hashlib.scrypt(code.token.encode(), salt=salt, n=2**13, r=8, p=1, dklen=12)
        code.token = base64.b64encode(hashed).decode()
        code.save(update_fields=["token"])


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0004_reminder"),
        ("base", "0001_initial"),
        ("otp_static", "0003_add_timestamps"),
        ("otp_totp", "0003_add_timestamps"),
    ]
    operations = [
        migrations.CreateModel(
            name="AuthenticatorApp",
            fields=[],
            options={"proxy": True, "indexes": [], "constraints": []},
            bases=("otp_totp.totpdevice",),
        ),
        migrations.AddField(model_name="reset", name="made", field=models.BooleanField(default=False)),
        migrations.RunPython(record_makers),
        migrations.RunPython(seal_second_factors),
    ]
