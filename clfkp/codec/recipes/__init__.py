"""A LUT's text as tables of integers plus a recipe for printing them, in integers and bytes only.

Start at `recipe`, the outer bytes. `runs` codes one table's numbers; `notation` turns an integer
into digits, and `printing` puts those in the text.
"""
