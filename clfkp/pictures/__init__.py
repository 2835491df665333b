"""Images through a LUT, and LUTs from images.

Start at `applying`, which runs `grading` on each of the files that `sequences` finds. That takes
the channels that `layers` picks, `delivery` fits the result to the output's format, and
`colour_tags` says what it now is. `learning` works on `pairs` of pictures.
"""

from typing import TYPE_CHECKING

from clfkp.base.doors import door

if TYPE_CHECKING:
    from clfkp.pictures import sample_kernels

__all__ = ["sample_kernels"]

__getattr__ = door(__name__, {"sample_kernels": "sample_kernels"})
