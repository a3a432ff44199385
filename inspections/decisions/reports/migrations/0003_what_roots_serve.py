from typing import Any

from cryptography import x509
from django.db import migrations


def sort(apps: Any, editor: Any) -> None:
    """An added root used to serve both. It keeps serving signers unless it can only have been for timestamps.

    That is where a timestamp server has been set, no head has had a key under the root, and it is not another
    installation's own authority.
    """
    added = apps.get_model("reports", "Authority").objects.filter(locked_key="")
    added.update(for_timestamps=True)
    changes = apps.get_model("base", "AuditRecord").objects.filter(object_type="signingsettings")
    if not any((after or {}).get("timestamp_url") for after in changes.values_list("after", flat=True)):
        return
    keys = apps.get_model("reports", "SigningKey").objects.values_list("certificates", flat=True)
    chains = [certificate for text in keys for certificate in x509.load_pem_x509_certificates(text.encode())]
    in_chains = {name for certificate in chains for name in (certificate.subject, certificate.issuer)}
    for stored in added:
        try:
            name = x509.load_pem_x509_certificate(stored.certificate.encode()).subject
        except (ValueError, x509.InvalidVersion):
            continue
        if name not in in_chains and not name.rfc4514_string().startswith("CN=Stolpe authority "):
            added.filter(pk=stored.pk).update(for_signers=False)


class Migration(migrations.Migration):
    dependencies = [("reports", "0002_revocations"), ("base", "0001_initial")]
    operations = [migrations.RunPython(sort, migrations.RunPython.noop)]
