from typing import Any

from django import forms
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from inspections.core.base.editing import version_field
from inspections.core.base.forms import WholeNumberField
from inspections.core.tables.problems import quoted
from inspections.integration.live.models import Source
from inspections.integration.live.pull.mapping import listed


class MappingField(forms.CharField):
    """Lines of ``field = property``."""

    def __init__(self, kind: str, label: Any) -> None:
        how = _("One to a line, where the names differ, as in nis_id = OBJEKTNR. Stolpe's fields:")
        super().__init__(
            label=label,
            required=False,
            max_length=5000,
            help_text=format_lazy("{} {}.", how, listed(kind)),
            widget=forms.Textarea(attrs={"rows": 4, "spellcheck": "false"}),
        )

    def prepare_value(self, value: Any) -> Any:
        return "\n".join(f"{k} = {v}" for k, v in value.items()) if isinstance(value, dict) else value

    def clean(self, value: Any) -> dict[str, str]:
        mapping: dict[str, str] = {}
        for line in filter(str.strip, super().clean(value).splitlines()):
            name, sign, source_name = map(str.strip, line.partition("="))
            if not sign or name in mapping:
                message = _("%s is not written as field = property, or its field is there twice.")
                raise forms.ValidationError(message % quoted(line))
            mapping[name] = source_name
        return mapping


class SourceForm(forms.ModelForm[Source]):
    credential = forms.CharField(
        label=_("Credential"),
        required=False,
        max_length=8000,
        widget=forms.PasswordInput(attrs={"autocomplete": "new-password"}),
        help_text=_(
            "The token, the key, username:password, or client ID:secret. "
            "Leave it empty to keep the stored one."
        ),
    )
    line_fields = MappingField("lines", _("Fields of lines"))
    pole_fields = MappingField("poles", _("Fields of poles"))
    interval_minutes = WholeNumberField(label=_("Minutes between pulls"))
    version = version_field()

    class Meta:
        model = Source
        fields = [
            "name", "url", "authentication", "credential", "token_url", "direct",
            "lines_collection", "lines_recipe", "line_fields",
            "poles_collection", "poles_recipe", "pole_fields",
            "grid_collections", "grid_recipe",
            "allow_doubtful", "interval_minutes", "enabled",
        ]  # fmt: skip
        help_texts = {
            "url": _(
                "Of an OGC API - Features service, up to but without /collections, "
                "or of an ArcGIS service, up to and with /FeatureServer."
            ),
            "token_url": _("For a login or a client that gives tokens. ArcGIS Server names its own."),
            "lines_collection": _("In ArcGIS, the layer's number or name."),
            "poles_collection": _("In ArcGIS, the layer's number or name."),
            "grid_collections": _(
                "Those of lines, cables, stations, switches and substations, with commas between. "
                "Say what one holds if its name does not, as in 3 = switches."
            ),
            "grid_recipe": _("For the tolerance, and for columns and codes that Stolpe does not know."),
            "allow_doubtful": _(
                "A twin is a new ID that is a stored one spelled another way. "
                "A far move takes a pole to another line, over a kilometre away."
            ),
        }
