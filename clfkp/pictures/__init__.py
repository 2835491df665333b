"""Images through a LUT, and LUTs from images.

`grading` applies a LUT to the channels that `layers` picks, and `delivery` fits the result to the
output's format. `learning` works on `pairs` of pictures.
"""
