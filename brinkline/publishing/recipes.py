"""The tables that each run derives. Those of a chain are made in its order, and the chains side by side."""

from brinkline.publishing import daily_recipes, edf_recipes, risk_recipes

_CHAINED = (*risk_recipes.RECIPES, *daily_recipes.RECIPES), edf_recipes.RECIPES
RECIPES = {recipe.table.name: recipe for chain in _CHAINED for recipe in chain}
CHAINS = [[recipe.table.name for recipe in chain] for chain in _CHAINED]
