from django.urls import path

from inspections.integration.recipes import api as endpoints
from inspections.integration.recipes import views

pages = [
    path("recipes", views.recipes, name="recipes"),
    path("recipes/new", views.edit, name="recipe_new"),
    path("recipes/<int:pk>", views.edit, name="recipe"),
    path("recipes/<int:pk>/delete", views.delete, name="recipe_delete"),
]
api = [
    path("recipes", endpoints.RecipeList.as_view(), name="recipes"),
    path("recipes/<int:pk>", endpoints.RecipeDetail.as_view(), name="recipe"),
]
