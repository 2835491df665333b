"""What each look of a set does, and what is wrong with it.

Start at `inspecting`. It makes a `specimen` of each look, on which `grey_checks`, `table_checks`
and `spikes` each give a `finding`, and `tones` the figures. `duplicates` then matches the looks.
"""
