"""Edits: a ProcessList in, a ProcessList out.

`joining`, `adapting`, `inverting` and `tracing` are the four verbs, and `history` is what each
edit leaves in the metadata. Adapting draws on `space_changes`, and on `mixing` with its
`wide_lattices`. Inverting draws on `exact_inverses`, on `table_inverse` with its
`inverse_kernel`, and on `round_trips`.

The names below load OpenColorIO or Numba on first use, which a plain join never needs.
"""

from typing import TYPE_CHECKING

from clfkp.base.doors import door

if TYPE_CHECKING:
    from clfkp.edit.inverting import DEFAULT_SIZE, inverted
    from clfkp.edit.mixing import mixed
    from clfkp.edit.round_trips import RoundTrip
    from clfkp.edit.space_changes import SpaceBook
    from clfkp.edit.tracing import normalised, trace

__all__ = [
    "DEFAULT_SIZE",
    "RoundTrip",
    "SpaceBook",
    "inverted",
    "mixed",
    "normalised",
    "trace",
]

__getattr__ = door(
    __name__,
    {
        "inverting": "DEFAULT_SIZE inverted",
        "mixing": "mixed",
        "round_trips": "RoundTrip",
        "space_changes": "SpaceBook",
        "tracing": "normalised trace",
    },
)
