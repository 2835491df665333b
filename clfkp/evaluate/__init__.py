"""Evaluating chains, and measuring colour differences.

Start at `program`, which turns nodes into kernel calls; `worst_colour` and `grey_axis` find where
two transforms differ. Nearly everything here needs Numba, so light code comes in through the names
below, which load it on first use.
"""

from typing import TYPE_CHECKING

from clfkp.base.doors import door

if TYPE_CHECKING:
    from clfkp.evaluate.probes import Transform, greys, responsive_range
    from clfkp.evaluate.program import Program, transform_of

__all__ = ["Program", "Transform", "greys", "responsive_range", "transform_of"]

__getattr__ = door(
    __name__, {"probes": "Transform greys responsive_range", "program": "Program transform_of"}
)
