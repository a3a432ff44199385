from typing import Any

from django.db import migrations, models


def note_earlier_uploads(apps: Any, schema_editor: Any) -> None:
    """The audit log tells which uploads had unchanged rows, but not which rows those were."""
    Batch, Step, Confirmation = (apps.get_model("intake", name) for name in ("Batch", "Step", "Confirmation"))
    withdrawn = set(Batch.objects.exclude(withdrawn_at=None).values_list("key", flat=True))
    for record in apps.get_model("base", "AuditRecord").objects.filter(
        object_type="import", action="imported"
    ):
        key = f"upload:{record.object_id}"
        last = Step.objects.filter(batch__created_at__lte=record.at).order_by("pk").values("pk").last()
        if last and key not in withdrawn and (record.after or {}).get("unchanged"):
            Confirmation.objects.create(key=key, kind=record.after["kind"], after_step=last["pk"])


class Migration(migrations.Migration):
    dependencies = [("base", "0001_initial"), ("intake", "0001_initial")]

    operations = [
        migrations.CreateModel(
            name="Confirmation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.CharField(db_index=True, max_length=64)),
                ("kind", models.CharField(max_length=10)),
                ("after_step", models.BigIntegerField()),
                ("fingerprint", models.CharField(blank=True, max_length=32)),
                ("lowest", models.BigIntegerField(default=0)),
                ("highest", models.BigIntegerField(default=0)),
                ("data", models.JSONField(null=True)),
            ],
            options={"indexes": [models.Index(fields=["kind", "after_step"], name="confirmations_in_order")]},
        ),
        migrations.RunPython(note_earlier_uploads, migrations.RunPython.noop),
    ]
