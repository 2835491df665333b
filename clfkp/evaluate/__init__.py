"""Evaluating chains, baking them, and measuring colour differences.

Start at `program`, which turns nodes into kernel calls; `worst_colour` and `grey_axis` find where
two transforms differ. Nearly everything here needs Numba, so light code comes in through the names
below, which load it on first use.
"""

from typing import TYPE_CHECKING

from clfkp.base.doors import door

if TYPE_CHECKING:
    from clfkp.evaluate.baking import (
        announce_bake,
        bake,
        bake_notice,
        chain_difference,
        check_range,
        choose_shaper,
        difference_from,
        has_own_shaper,
        sampled_cube,
        sampled_curve,
        transform_of,
    )
    from clfkp.evaluate.comparing import Comparison
    from clfkp.evaluate.probes import Transform, greys, responsive_range
    from clfkp.evaluate.program import Program

__all__ = [
    "Comparison",
    "Program",
    "Transform",
    "announce_bake",
    "bake",
    "bake_notice",
    "chain_difference",
    "check_range",
    "choose_shaper",
    "difference_from",
    "greys",
    "has_own_shaper",
    "responsive_range",
    "sampled_cube",
    "sampled_curve",
    "transform_of",
]

__getattr__ = door(
    __name__,
    {
        "baking": "announce_bake bake bake_notice transform_of "
        "chain_difference check_range choose_shaper "
        "difference_from has_own_shaper sampled_cube sampled_curve",
        "comparing": "Comparison",
        "probes": "Transform greys responsive_range",
        "program": "Program",
    },
)
