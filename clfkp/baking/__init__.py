"""Baking a chain into tables, and measuring what that cost, both as the chain's signals say.

Start at `cubes`. It takes a `request`, and the best of the `plans`, which put `shapers` around a
cube; `anchors` makes black and white exact, `fitted_nodes` lessens the error between nodes, by the
`descent` that inverses use too, and `flat_curves` fits curves into vendors' formats.
`comparing` gives `measures` over the `trial_inputs`. Light code comes in through the
names below, which load Numba on first use.
"""

from typing import TYPE_CHECKING

from clfkp.base.doors import door

if TYPE_CHECKING:
    from clfkp.baking.comparing import announce_bake, cost_of
    from clfkp.baking.cubes import baked
    from clfkp.baking.flat_curves import baked_curve
    from clfkp.baking.plans import leads_into_cube

__all__ = ["announce_bake", "baked", "baked_curve", "cost_of", "leads_into_cube"]

__getattr__ = door(
    __name__,
    {
        "comparing": "announce_bake cost_of",
        "cubes": "baked",
        "flat_curves": "baked_curve",
        "plans": "leads_into_cube",
    },
)
