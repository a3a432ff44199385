"""The pages on which an engineer corrects a component, and marks where people pass beneath."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _

from inspections.core.accounts.access import ENGINEER, page, user_of
from inspections.core.base.editing import showing_conflicts, version_field
from inspections.core.base.errors import Refusal
from inspections.core.base.paging import page_of
from inspections.core.base.tags import word
from inspections.field.fieldwork.models import Condition
from inspections.grid.register.models import Component
from inspections.grid.register.permissions import lines_of, sees
from inspections.office.lines import editing
from inspections.office.poles import corrections

POLES_A_PAGE = 500


class CorrectionForm(forms.Form):
    """An assumed year or material starts empty, so that saving never passes it off as known."""

    installed_year = forms.IntegerField(label=_("Year installed"), required=False)
    material = forms.ChoiceField(label=_("Material"), required=False)
    grade = forms.TypedChoiceField(label=_("Grade"), choices=[(n, n) for n in range(1, 6)], coerce=int)
    remark = forms.CharField(label=_("Why the grade is wrong"), required=False, max_length=2000)
    version = version_field()

    def __init__(self, component: Component, data: Any) -> None:
        grade = Condition.objects.filter(component=component).values_list("grade", flat=True).first()
        initial = {
            "installed_year": None if component.year_assumed else component.installed_year,
            "material": "" if component.material_assumed else component.material,
            "grade": grade,
            "version": corrections.version(component),
        }
        super().__init__(data, initial=initial)
        materials = [(material, word(material)) for material in corrections.materials(component)]
        self.fields["material"].choices = [("", "–"), *materials]  # type: ignore[attr-defined]
        for name in [*(() if materials else ["material"]), *(() if grade else ["grade", "remark"])]:
            del self.fields[name]
        if grade == 5:
            self.fields["grade"].help_text = _("Taking back a grade 5 ends its finding and any climbing ban.")


@page(ENGINEER)
def correct(request: HttpRequest, pk: int) -> HttpResponse:
    visible = Component.objects.filter(sees(user_of(request), "pole__line")).select_related("pole")
    component = get_object_or_404(visible, pk=pk)
    form = CorrectionForm(component, request.POST or None)
    pole = component.pole
    if form.is_valid():
        with showing_conflicts(form):
            typed = dict(form.cleaned_data)
            corrections.correct(user_of(request), component, seen=typed.pop("version"), **typed)
            messages.success(request, _("Saved."))
            return redirect(pole)
    intro = _(
        "This is for mistakes; a replacement is recorded on a work order. "
        "Correct the NIS too, or its next import brings its own year and material back."
    )
    context = {"title": f"{_('Correct it')}: {component}", "intro": intro, "form": form}
    return render(request, "base/edit.html", context | {"back": pole.get_absolute_url(), "back_label": pole})


@page(ENGINEER)
def exposure(request: HttpRequest, pk: int) -> HttpResponse:
    line = get_object_or_404(lines_of(user_of(request)), pk=pk)
    problem = ""
    if request.method == "POST":
        ticked = {int(text) for text in request.POST.getlist("poles") if text.isdecimal() and len(text) < 18}
        exposed = forms.NullBooleanField().clean(request.POST.get("exposed"))
        try:
            editing.set_exposure(user_of(request), pk, ticked, exposed)
        except Refusal as refusal:
            problem = refusal.message
        else:
            messages.success(request, _("Saved."))
            return redirect(request.get_full_path())
    poles_page = page_of(request, line.poles.filter(retired_on=None), POLES_A_PAGE)
    return render(request, "office/exposure.html", {"line": line, "page": poles_page, "problem": problem})
