import base64
from typing import Any

from django.conf import settings
from django.utils.translation import gettext as _
from rest_framework import serializers

from inspections.core.base.api import JobSerializer, VersionField
from inspections.decisions.reports.models import Authority, Report, SigningKey
from inspections.decisions.reports.signing import trust


class DecisionSerializer(serializers.Serializer[Any]):
    alternative = serializers.CharField(max_length=40, trim_whitespace=False)
    reason = serializers.CharField(max_length=4000, allow_blank=True, required=False)
    language = serializers.ChoiceField(settings.LANGUAGES, required=False)
    exception_until = serializers.DateField(
        required=False,
        help_text="An exception: the grade 4s that it leaves past their deadline may stand until then.",
    )
    alarp_judgement = serializers.CharField(
        max_length=4000,
        allow_blank=True,
        required=False,
        help_text="Why a safer alternative is not worth its cost.",
    )
    version = VersionField()


class PassphraseSerializer(serializers.Serializer[Any]):
    passphrase = serializers.CharField(max_length=1000, trim_whitespace=False)


class SignatureSerializer(PassphraseSerializer):
    sha256 = serializers.CharField(max_length=64, help_text="Of the PDF that the approver has read.")


class NewKeySerializer(PassphraseSerializer):
    old_passphrase = serializers.CharField(
        required=False,
        allow_blank=True,
        max_length=1000,
        trim_whitespace=False,
        help_text="Without it, a key that replaces another waits for a second person.",
    )
    pkcs12 = serializers.CharField(
        required=False, max_length=200_000, help_text="A PKCS#12 file in base64. Without it a key is made."
    )
    pkcs12_password = serializers.CharField(
        required=False, allow_blank=True, max_length=1000, trim_whitespace=False
    )

    def validate_pkcs12(self, text: str) -> bytes:
        try:
            return base64.b64decode("".join(text.split()), validate=True)
        except ValueError:
            raise serializers.ValidationError(_("This is not base64.")) from None


class SigningKeySerializer(serializers.ModelSerializer[SigningKey]):
    subject = serializers.CharField(source="facts.subject", read_only=True)
    issuer = serializers.CharField(source="facts.issuer", read_only=True)
    trusted = serializers.SerializerMethodField(help_text="Only a trusted key can sign.")

    class Meta:
        model = SigningKey
        fields = read_only_fields = [
            "id", "user", "certificates", "subject", "issuer", "expires_at", "trusted", "waiting",
            "replaced_at", "revoked_since", "confirmed_by", "confirmed_at",
        ]  # fmt: skip

    def get_trusted(self, key: SigningKey) -> bool:
        return trust.is_trusted(key)


class RevokeSerializer(serializers.Serializer[Any]):
    since = serializers.DateTimeField(
        required=False, help_text="For admins: what the key signed from then on is no longer valid."
    )


class AuthoritySerializer(serializers.ModelSerializer[Authority]):
    certificate = serializers.CharField(max_length=trust.MAX_FILE_BYTES, help_text="PEM.")
    subject = serializers.CharField(source="facts.subject", read_only=True)
    sha256 = serializers.CharField(source="facts.sha256", read_only=True)
    expires_at = serializers.DateTimeField(source="facts.expires_at", read_only=True)
    own = serializers.BooleanField(source="is_own", read_only=True)
    for_signers = serializers.BooleanField(required=False)
    for_timestamps = serializers.BooleanField(required=False, help_text="With neither given, it serves both.")

    class Meta:
        model = Authority
        read_only_fields = ["id", "subject", "sha256", "expires_at", "own", "replaced_at"]
        fields = ["certificate", "for_signers", "for_timestamps", *read_only_fields]


class SigningSettingsSerializer(serializers.Serializer[Any]):
    timestamp_url = serializers.CharField(max_length=500, allow_blank=True, help_text="Empty for none.")
    version = VersionField()


class ReportSerializer(serializers.ModelSerializer[Report]):
    job = JobSerializer(read_only=True)
    line = serializers.IntegerField(source="assessment.line_id", read_only=True)
    state = serializers.ChoiceField(Report.State.choices, source="current_state", read_only=True)
    superseded_by = serializers.IntegerField(source="superseded_by.pk", read_only=True, allow_null=True)
    cancels = serializers.ListField(
        child=serializers.IntegerField(),
        read_only=True,
        allow_null=True,
        help_text="The work orders that signing cancels. Null in a report from before they were named.",
    )

    class Meta:
        model = Report
        fields = read_only_fields = [
            "id", "line", "assessment", "approver", "alternative", "reason", "language", "state",
            "supersedes", "superseded_by", "job", "draft_sha256", "signed_at", "revoked_at", "cancels",
            "exception_until", "alarp_judgement",
        ]  # fmt: skip


class PdfUploadSerializer(serializers.Serializer[Any]):
    file = serializers.FileField()


class CheckedSignatureSerializer(serializers.Serializer[Any]):
    signer = serializers.CharField()
    issuer = serializers.CharField()
    signed_at = serializers.DateTimeField()
    timestamped_by = serializers.CharField()
    intact = serializers.BooleanField()
    whole_document = serializers.BooleanField()
    trusted = serializers.BooleanField()
    untrusted_issuer = serializers.CharField()
    username = serializers.CharField(allow_blank=True)
    account = serializers.IntegerField(
        allow_null=True, help_text="The user's id, where the certificate has it."
    )
    for_signing = serializers.BooleanField()
    revoked_since = serializers.CharField(allow_blank=True)


class RecalculationSerializer(serializers.Serializer[Any]):
    agrees = serializers.BooleanField(allow_null=True, help_text="Null where it would take too long.")
    message = serializers.CharField()


class VerdictSerializer(serializers.Serializer[Any]):
    valid = serializers.BooleanField()
    code = serializers.CharField(
        help_text="valid, unreadable, unsigned, altered, appended, revoked or untrusted."
    )
    message = serializers.CharField()
    signatures = CheckedSignatureSerializer(many=True)
    recalculation = RecalculationSerializer(allow_null=True)
    report = ReportSerializer(allow_null=True, help_text="The report that is filed with exactly these bytes.")
