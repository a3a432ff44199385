from tests.access.table import Route

EDITORS = "admin engineer"

# A recipe belongs to no department.
ROUTES = [
    Route("recipes", "GET", EDITORS, outsider=True, needs=("saved_recipe",)),
    Route("recipe_new", "POST", EDITORS, outsider=True),
    Route("recipe", "POST", EDITORS, ("saved_recipe",), outsider=True),
    Route("recipe_delete", "POST", EDITORS, ("saved_recipe",), outsider=True),
    Route("api:recipes", "GET", f"{EDITORS} gis_write", outsider=True),
    Route("api:recipes", "POST", EDITORS, outsider=True),
    Route("api:recipe", "GET", f"{EDITORS} gis_write", ("saved_recipe",), outsider=True),
    Route("api:recipe", "PATCH", EDITORS, ("saved_recipe",), outsider=True),
    Route("api:recipe", "DELETE", EDITORS, ("saved_recipe",), outsider=True),
]
