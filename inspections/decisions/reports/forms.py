"""A passphrase field is never filled in again when its form is shown anew."""

from typing import Any

from django import forms
from django.conf import settings
from django.utils.html import conditional_escape
from django.utils.translation import gettext_lazy as _

from inspections.core.accounts import second_person
from inspections.core.base.forms import DateField
from inspections.core.pdf import brief, phrases
from inspections.decisions.assessments import presentation
from inspections.decisions.reports import decision
from inspections.decisions.reports.signing.keys import MIN_PASSPHRASE
from reliability.result import AlternativeResult, Result


def _secret(label: Any, autocomplete: str, **options: Any) -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": autocomplete})
    return forms.CharField(label=label, max_length=1000, strip=False, widget=widget, **options)


class DecisionForm(forms.Form):
    alternative = forms.ChoiceField(label=_("Alternative"), widget=forms.RadioSelect)
    language = forms.ChoiceField(label=_("Language of the report"), choices=settings.LANGUAGES)
    reason = forms.CharField(
        label=_("Reason"),
        help_text=_("Needed if you go against the recommendation. It is printed in the report."),
        required=False,
        max_length=4000,
        widget=forms.Textarea({"rows": 3}),
    )
    exception_until = DateField(
        label=_("Exception from the standard until"),
        required=False,
        help_text=_(
            "Only for an alternative that breaks the standard. Its grade 4s may stand until this day."
        ),
    )
    alarp_judgement = forms.CharField(
        label=_("Why is the safer alternative not worth its cost?"),
        required=False,
        max_length=4000,
        widget=forms.Textarea({"rows": 3}),
    )
    # The submission that the head was looking at.
    version = forms.IntegerField(widget=forms.HiddenInput)

    def __init__(self, result: Result, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        field: Any = self.fields["alternative"]
        field.choices = [(row.id, _choice_label(row, result)) for row in result.alternatives]
        field.initial = result.recommendation.alternative
        self.result = result
        if not any(decision.needs_exception(result.case, row.id) for row in result.alternatives):
            del self.fields["exception_until"]
        if questions := brief.alarp_questions(result, result.recommendation.alternative):
            ask = _("Unless you choose it, your judgement is needed (ALARP). It is printed in the report.")
            self.fields["alarp_judgement"].help_text = conditional_escape(" ".join([*questions, str(ask)]))
        else:
            del self.fields["alarp_judgement"]

    def clean(self) -> None:
        values = self.cleaned_data
        if self.errors:
            return
        if (
            decision.needs_exception(self.result.case, values["alternative"])
            and not values["exception_until"]
        ):
            self.add_error(
                "exception_until", _("This breaks the standard. Give the day on which the exception ends.")
            )
        if values.get("alarp_judgement") == "" and brief.alarp_questions(self.result, values["alternative"]):
            self.add_error("alarp_judgement", _("Say why, or choose the safer alternative."))


def _choice_label(row: AlternativeResult, result: Result) -> str:
    mark = _("recommended") if row is result.recommended else "" if row.admissible else _("inadmissible")
    if not row.admissible and decision.remaining_risk(result.case, row.id).admissible_without_standard:
        mark = _("breaks the standard")
    name = f"{row.name or row.id} ({mark})" if mark else row.name or row.id
    price = presentation.price(row, result)
    now = _("%(name)s: %(price)s now") % {"name": name, "price": phrases.money(price.now, result)}
    later = (
        _("%(price)s in year %(year)s") % {"price": phrases.money(amount, result), "year": year}
        for year, amount in price.later
    )
    return "; ".join([now, *later])


class SendBackForm(forms.Form):
    comment = forms.CharField(
        label=_("What must change?"), max_length=4000, widget=forms.Textarea({"rows": 3})
    )


class SignForm(forms.Form):
    passphrase = _secret(_("Your passphrase"), "off")
    sha256 = forms.CharField(widget=forms.HiddenInput)
    knowingly = forms.BooleanField(
        label=_("I sign it, knowing that it is inadmissible"),
        error_messages={"required": _("Tick the box to sign an inadmissible alternative.")},
    )

    def __init__(self, admissible: bool, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        if admissible:
            del self.fields["knowingly"]


class NewKeyForm(forms.Form):
    passphrase = _secret(
        _("New passphrase"),
        "new-password",
        min_length=MIN_PASSPHRASE,
        help_text=_("At least 12 characters. Nobody can recover it, but you can always make a new key."),
    )
    again = _secret(_("The passphrase again"), "new-password")

    def clean_again(self) -> str:
        if self.cleaned_data["again"] != self.cleaned_data.get("passphrase", self.cleaned_data["again"]):
            raise forms.ValidationError(_("The two passphrases differ."))
        return ""


class ReplaceKeyForm(NewKeyForm):
    old_passphrase = _secret(_("Your present passphrase"), "off", required=False)

    field_order = ["old_passphrase"]

    def __init__(self, has_key: bool, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        if not has_key:
            del self.fields["old_passphrase"]
        elif second_person.is_needed():
            text = _(
                "If it is forgotten, leave it empty. Another head or an admin must then confirm the key."
            )
            self.fields["old_passphrase"].help_text = text


class LoadKeyForm(ReplaceKeyForm):
    pkcs12 = forms.FileField(label=_("PKCS#12 file"), widget=forms.FileInput({"accept": ".p12,.pfx"}))
    password = _secret(_("The file's password"), "off", required=False)

    field_order = ["pkcs12", "password", "old_passphrase"]


class AuthorityForm(forms.Form):
    certificate = forms.FileField(label=_("Certificate (PEM or DER)"))
    purpose = forms.ChoiceField(
        label=_("Trust it for"),
        choices=[("signers", _("Signers")), ("timestamps", _("Timestamps")), ("both", _("Both"))],
        initial="signers",
        required=False,
        widget=forms.RadioSelect,
    )


class RevokeForm(forms.Form):
    since = DateField(
        label=_("In the wrong hands since"),
        required=False,
        help_text=_(
            "What it signed from that day on is no longer valid. Leave it empty to keep every filed report."
        ),
    )
    # The day whose consequences have been shown.
    shown = forms.CharField(required=False, widget=forms.HiddenInput)


class TimestampForm(forms.Form):
    timestamp_url = forms.CharField(
        label=_("Address (RFC 3161)"), required=False, max_length=500, help_text=_("Leave it empty for none.")
    )
    version = forms.IntegerField(widget=forms.HiddenInput)


class VerifyForm(forms.Form):
    file = forms.FileField(label=_("Report (PDF)"), widget=forms.FileInput({"accept": ".pdf"}))
