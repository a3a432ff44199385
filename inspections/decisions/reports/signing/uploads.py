"""Verifying a file that someone has uploaded."""

import hashlib
from typing import IO, TYPE_CHECKING

from inspections.core.accounts.models import User
from inspections.decisions.reports.models import Report
from inspections.decisions.reports.permissions import reports_of
from inspections.decisions.reports.signing import trust

if TYPE_CHECKING:
    from inspections.core.pdf.signatures.verification import Verdict

RECOMPUTE_SECONDS = 20.0


def verify(user: User, file: IO[bytes]) -> tuple["Verdict", Report | None]:
    """The verdict, and the report that is filed here with exactly these bytes, if the user may see it."""
    from inspections.core.pdf.signatures import verification

    content = file.read(verification.MAX_PDF_BYTES + 1)
    # A stored file is named by its hash.
    filed = reports_of(user).filter(signed__endswith=f"/{hashlib.sha256(content).hexdigest()}.pdf").first()
    return verification.verify(content, trust.roots(), RECOMPUTE_SECONDS), filed
