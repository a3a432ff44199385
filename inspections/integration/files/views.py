from django.contrib import messages
from django.core.paginator import Paginator
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from inspections.core.accounts.access import OFFICE, page, user_of
from inspections.core.base.errors import Refusal
from inspections.core.base.forms import showing_refusals
from inspections.core.tables.recipe import Recipe
from inspections.integration.files import uploads
from inspections.integration.files.exports import views as exports
from inspections.integration.files.forms import MappingForm, SaveRecipeForm, UploadForm
from inspections.integration.files.models import Import
from inspections.integration.files.permissions import IMPORTERS, imports_of, may_import
from inspections.integration.recipes import library
from inspections.integration.recipes.fields import FIELD_NAMES


@page(*OFFICE)
def overview(request: HttpRequest) -> HttpResponse:
    return _overview(request, UploadForm())


@page(*IMPORTERS)
def new_import(request: HttpRequest) -> HttpResponse:
    form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
    if form.is_valid():
        with showing_refusals(form), form.one_file() as file:
            form.cleaned_data["file"] = file
            return redirect(uploads.upload(user_of(request), **form.cleaned_data))
    return _overview(request, form)


def _overview(request: HttpRequest, form: UploadForm) -> HttpResponse:
    user = user_of(request)
    imports = imports_of(user).select_related("created_by", "batch").defer("problems", "sample", "headings")
    context = {
        "form": form if may_import(user) else None,
        **exports.card(request),
        "page": Paginator(imports, 20).get_page(request.GET.get("page")),
    }
    return render(request, "files/overview.html", context)


@page(*IMPORTERS)
def show_import(request: HttpRequest, pk: int) -> HttpResponse:
    upload = get_object_or_404(imports_of(user_of(request)), pk=pk)
    form = MappingForm(upload, upload.created_by, request.POST or None)
    if request.method == "POST" and form.is_valid():
        with showing_refusals(form):
            uploads.check_again(user_of(request), upload, **form.chosen())
            return redirect(upload)
    return _show(request, upload, form)


def _show(
    request: HttpRequest,
    upload: Import,
    form: MappingForm | None = None,
    naming: SaveRecipeForm | None = None,
) -> HttpResponse:
    fields = {heading: FIELD_NAMES.get(name, name) for name, heading in upload.columns.items()}
    context = {
        "upload": upload,
        "outcome": upload.outcome,
        "form": form or MappingForm(upload, upload.created_by),
        "naming": naming or SaveRecipeForm(),
        "token": uploads.token(upload),
        "changed_meanwhile": upload.job and "agreed" in upload.job.arguments,
        "headings": [(heading, fields.get(heading)) for heading in upload.headings],
        "page": Paginator(upload.problems, 25).get_page(request.GET.get("page")),
    }
    return render(request, "files/import.html", context)


@page(*IMPORTERS)
@require_POST
def apply_import(request: HttpRequest, pk: int) -> HttpResponse:
    upload = get_object_or_404(imports_of(user_of(request)), pk=pk)
    form = _choices_sent(request, upload)
    if form and not form.is_valid():
        return _show(request, upload, form)
    if form and form.changed_choices() - {"department"}:
        with showing_refusals(form):
            uploads.check_again(user_of(request), upload, **form.chosen())
            message = _("You changed how the file is read, so it is checked again. Nothing is stored yet.")
            messages.warning(request, message)
            return redirect(upload)
        return _show(request, upload, form)
    department = form.chosen().get("department", "") if form else request.POST.get("department", "")
    try:
        uploads.apply_as_seen(user_of(request), upload, request.POST.get("agreed", ""), department)
    except Refusal as refusal:
        if refusal.code != "not_agreed":
            raise
        messages.error(request, refusal.message)
    return redirect(upload)


@page(*IMPORTERS)
@require_POST
def save_recipe(request: HttpRequest, pk: int) -> HttpResponse:
    upload = get_object_or_404(imports_of(user_of(request)), pk=pk)
    naming = SaveRecipeForm(request.POST)
    form = _choices_sent(request, upload)
    if naming.is_valid() and (form is None or form.is_valid()):
        with showing_refusals(naming), transaction.atomic():
            if form and form.changed_choices():
                uploads.check_again(user_of(request), upload, **form.chosen())
            department = form.chosen().get("department", "") if form else ""
            recipe = upload.recipe.plus(Recipe(department=department))
            saved = library.save_as(user_of(request), naming.cleaned_data["name"], upload.kind, recipe)
            messages.success(request, _("The recipe %s is saved. Choose it with the next file.") % saved.name)
            return redirect(upload)
        upload.refresh_from_db()
    return _show(request, upload, form, naming)


def _choices_sent(request: HttpRequest, upload: Import) -> MappingForm | None:
    """Every button on the page sends its choices along, so that none that was made is lost."""
    return MappingForm(upload, upload.created_by, request.POST) if "with_choices" in request.POST else None
