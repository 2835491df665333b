"""What a LUT's numbers mean, and so which inputs matter, and how its output is seen.

Start at `evidence`, whose `signals_of` weighs what is stated (`spaces`, `vocabulary`), what is
`built_in`, what `hints` say and what the table's `shape` tells. `scene` and `viewing` answer the
questions that bakes, verdicts and pictures ask of a signal. The names below load Numba on first
use, and OpenColorIO once a name has to be looked up.
"""

from typing import TYPE_CHECKING

from clfkp.base.doors import door

if TYPE_CHECKING:
    from clfkp.signals.evidence import signals_of
    from clfkp.signals.hints import said_input, tagged_input, warn_if_against_file
    from clfkp.signals.spaces import Spaces, studio

__all__ = ["Spaces", "said_input", "signals_of", "studio", "tagged_input", "warn_if_against_file"]

__getattr__ = door(
    __name__,
    {
        "evidence": "signals_of",
        "hints": "said_input tagged_input warn_if_against_file",
        "spaces": "Spaces studio",
    },
)
