"""Images through a LUT, and LUTs from images.

Start at `applying`, which runs `grading` on each of the files that `sequences` finds. That takes
the channels that `layers` picks, `delivery` fits the result to the output's format, and
`colour_tags` says what it now is. `learning` works on `pairs` of pictures.
"""
