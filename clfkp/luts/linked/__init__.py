"""Looks that are more than one file: AMFs, shots with a LUT, and decisions that refer elsewhere.

While sources are listed, `linker` finds what they name, in the places that `surroundings` knows,
and gives each its `links`. From those, `linked_reading` makes the chain.
"""
