"""Finding, saving and deleting a recipe."""

from django.db import IntegrityError, transaction
from django.db.models import ProtectedError
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit
from inspections.core.base.errors import Refusal
from inspections.core.tables import coordinates
from inspections.core.tables.input_files import listed
from inspections.core.tables.problems import quoted
from inspections.core.tables.recipe import Recipe
from inspections.integration.intake.results import protected
from inspections.integration.recipes import fields
from inspections.integration.recipes.models import SavedRecipe


def find(name: str, kind: str) -> SavedRecipe:
    if (saved := _named(name)) is None:
        known = listed(list(SavedRecipe.objects.filter(kind=kind).values_list("name", flat=True)))
        message = _("There is no recipe %(name)s. For this kind of file there are: %(known)s.")
        raise Refusal("unknown_recipe", message % {"name": quoted(name), "known": known}, field="recipe")
    if saved.kind != kind:
        names = {"name": quoted(saved.name), "kind": saved.get_kind_display().lower()}
        raise Refusal("wrong_kind", _("The recipe %(name)s is for %(kind)s.") % names, field="recipe")
    return saved


def save_as(by: User | None, name: str, kind: str, recipe: Recipe) -> SavedRecipe:
    """Replaces a recipe of that name and kind."""
    saved = find(name, kind) if _named(name) else SavedRecipe(name=name, kind=kind)
    saved.options = recipe.as_json()
    save(by, saved)
    return saved


def save(by: User | None, saved: SavedRecipe, version: int | None = None) -> None:
    saved.name = " ".join(saved.name.split())
    if not 0 < len(saved.name) <= 100 or not saved.name.isprintable():
        raise Refusal("invalid", _("A recipe needs a name of up to 100 characters."), field="name")
    recipe = Recipe.from_json(saved.options)
    _check(saved.kind, recipe)
    saved.options = recipe.as_json()
    _check_right(by, saved)
    taken = Refusal("name_taken", _("Another recipe has this name."), field="name", status=409)
    if _named(saved.name) not in (None, saved):
        raise taken
    try:
        audit.save(by, saved, version=version)
    except IntegrityError:
        raise taken from None


@transaction.atomic
def delete(by: User | None, saved: SavedRecipe) -> None:
    audit.record(by, "deleted", saved, {"kind": saved.kind, "options": saved.options})
    try:
        saved.delete()
    except ProtectedError as error:
        users = listed(sorted(map(str, error.protected_objects)))
        raise Refusal("in_use", _("The recipe is used by %s.") % users, status=409) from None


def _named(name: str) -> SavedRecipe | None:
    """Compared here, since SQLite knows the case of ASCII letters only."""
    wanted = " ".join(name.split()).casefold()
    return next((saved for saved in SavedRecipe.objects.all() if saved.name.casefold() == wanted), None)


def _check(kind: str, recipe: Recipe) -> None:
    for name in (*recipe.mapping, *recipe.fixed, *recipe.codes):
        if not fields.exists(kind, name):
            message = _("This kind of file has no field %(name)s. It has: %(known)s.")
            names = {"name": quoted(name), "known": ", ".join(fields.FIELDS[kind])}
            raise Refusal("unknown_field", message % names, field="options")
    try:
        if recipe.crs:
            coordinates.system(recipe.crs)
    except ValueError as error:
        raise Refusal("unknown_crs", error, field="crs") from None


def _check_right(by: User | None, saved: SavedRecipe) -> None:
    """A pull writes to every department and only admins set it up, so only they change what it follows."""
    if by and not by.is_admin and saved.pk and protected([saved]):
        message = _("A pull follows this recipe, so only an admin can change it.")
        raise Refusal("permission_denied", message, status=403)
