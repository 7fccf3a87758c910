"""The tables that each run derives, in the order in which they are made."""

from brinkline.publishing import daily_recipes, edf_recipes, risk_recipes

RECIPES = {
    recipe.table.name: recipe
    for recipe in (*risk_recipes.RECIPES, *daily_recipes.RECIPES, *edf_recipes.RECIPES)
}
