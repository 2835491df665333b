"""Finding the recipe for a LUT's text, whatever its format.

Start at `recipe_search`. `tokens` finds the numbers, `table_shapes` the tables that they form, and
`notation_search` the integers that they were printed from.
"""
