from typing import Any

from rest_framework import serializers

from inspections.core.accounts.access import user_of
from inspections.core.base.api import VersionField
from inspections.core.tables.recipe import DATE_ORDERS, LAST_HEADER_ROW, Recipe
from inspections.integration.recipes import library
from inspections.integration.recipes.models import SavedRecipe


def _text(blank: bool = True, **options: Any) -> serializers.CharField:
    return serializers.CharField(max_length=200, allow_blank=blank, **options)


def _by_name(child: Any, text: str) -> serializers.DictField:
    return serializers.DictField(child=child, required=False, help_text=text)


class RecipeOptionsSerializer(serializers.Serializer[Any]):
    """Its fields describe the JSON. ``Recipe`` checks it, and refuses a key that it does not know."""

    mapping = _by_name(_text(), "The heading to read each field from. An empty one leaves the field unread.")
    crs = _text(required=False, help_text="An EPSG code.")
    fixed = _by_name(_text(blank=False), "By field, one value for every row.")
    per_line = serializers.BooleanField(required=False, help_text="A pole's ID is LINE-NUMBER.")
    sheet = _text(required=False, help_text="A workbook's sheet, or a file in an archive.")
    layers = serializers.ListField(child=_text(blank=False), required=False)
    header_row = serializers.IntegerField(min_value=1, max_value=LAST_HEADER_ROW, required=False)
    only = _by_name(serializers.ListField(child=_text(), min_length=1), "By heading, the values to keep.")
    codes = _by_name(serializers.DictField(child=_text()), "By field, what each code stands for.")
    dates = serializers.ChoiceField(DATE_ORDERS, required=False, help_text="How 03/02/2024 is read.")
    department = _text(required=False, help_text="For new lines that name none.")
    number_poles = serializers.BooleanField(required=False, help_text="For a file of poles with no IDs.")
    tolerance = serializers.FloatField(required=False, help_text="Metres within which GIS layers are joined.")

    def to_internal_value(self, data: Any) -> dict[str, Any]:
        return Recipe.from_json(data).as_json()


class RecipeSerializer(serializers.ModelSerializer[SavedRecipe]):
    name = serializers.CharField(max_length=100)
    options = RecipeOptionsSerializer(help_text="A change replaces all of them.")
    version = VersionField()

    class Meta:
        model = SavedRecipe
        fields = ["id", "name", "kind", "options", "version"]

    def validate_kind(self, kind: str) -> str:
        if isinstance(self.instance, SavedRecipe) and kind != self.instance.kind:
            raise serializers.ValidationError("A recipe's kind cannot be changed.")
        return kind

    def create(self, values: dict[str, Any]) -> SavedRecipe:
        return self.update(SavedRecipe(), values)

    def update(self, saved: SavedRecipe, values: dict[str, Any]) -> SavedRecipe:
        version = values.pop("version", None)
        for name, value in values.items():
            setattr(saved, name, value)
        library.save(user_of(self.context["request"]), saved, version)
        return saved
