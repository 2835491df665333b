"""Tables stored exactly.

Start at `exact_table`: `value_grid` makes floats into integers, and `prediction` codes those.
"""
