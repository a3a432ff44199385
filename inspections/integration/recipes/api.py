from rest_framework import generics
from rest_framework.request import Request
from rest_framework.response import Response

from inspections.core.accounts.access import ADMIN, ENGINEER, GIS_WRITE, user_of
from inspections.core.base.api import PatchView
from inspections.integration.recipes import library
from inspections.integration.recipes.models import SavedRecipe
from inspections.integration.recipes.serializers import RecipeSerializer

_ALLOW = dict.fromkeys(("POST", "PATCH", "DELETE"), (ADMIN, ENGINEER)) | {"GET": (ADMIN, ENGINEER, GIS_WRITE)}


class RecipeList(generics.ListCreateAPIView[SavedRecipe]):
    """Saved ways to read a file or a pulled source."""

    allow = _ALLOW
    queryset = SavedRecipe.objects.all()
    serializer_class = RecipeSerializer


class RecipeDetail(PatchView[SavedRecipe]):
    allow = _ALLOW
    queryset = SavedRecipe.objects.all()
    serializer_class = RecipeSerializer
    http_method_names = [*PatchView.http_method_names, "delete"]

    def delete(self, request: Request, pk: int) -> Response:
        library.delete(user_of(request), self.get_object())
        return Response(status=204)
