"""Recipes, which say once how a plant's own export becomes Ambro's sheets.

`recipe` parses one, `shelf` finds its files, and `applying` makes the sheets. `sandbox` runs the
SQL on files, and `database` on a database. `sketches` and `drafts` propose a recipe.
"""
