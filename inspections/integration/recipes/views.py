from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from inspections.core.accounts.access import ADMIN, ENGINEER, page, user_of
from inspections.core.base.editing import showing_conflicts
from inspections.integration.recipes import library
from inspections.integration.recipes.forms import SavedRecipeForm
from inspections.integration.recipes.models import SavedRecipe


@page(ADMIN, ENGINEER)
def recipes(request: HttpRequest) -> HttpResponse:
    context = {"recipes": SavedRecipe.objects.all(), "kinds": SavedRecipe.Kind.choices}
    return render(request, "recipes/list.html", context)


@page(ADMIN, ENGINEER)
def edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    saved = (
        get_object_or_404(SavedRecipe, pk=pk)
        if pk is not None
        else SavedRecipe(kind=request.GET.get("kind", "poles"))
    )
    if saved.kind not in SavedRecipe.Kind.values:
        raise Http404
    title = saved.name or _("New recipe")
    form = SavedRecipeForm(saved, request.POST or None)
    if form.is_valid():
        with showing_conflicts(form):
            saved.name = form.cleaned_data["name"]
            saved.options = form.recipe().as_json()
            library.save(user_of(request), saved, form.cleaned_data["version"])
            messages.success(request, _("Saved."))
            return redirect(saved)
    return render(request, "recipes/edit.html", {"title": title, "saved": saved, "form": form})


@page(ADMIN, ENGINEER)
@require_POST
def delete(request: HttpRequest, pk: int) -> HttpResponse:
    library.delete(user_of(request), get_object_or_404(SavedRecipe, pk=pk))
    messages.success(request, _("The recipe is deleted."))
    return redirect("recipes")
