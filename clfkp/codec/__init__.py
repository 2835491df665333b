"""The bytes of a .clfkp file, which docs/format.md specifies.

To follow a decoder, read `container`, `chain` and `segment`, then `entropy/`, `lossless/` and
`lossy/`. Only the encoder needs `search/`. The names below load Numba on first use.
"""

from typing import TYPE_CHECKING

from clfkp.base.doors import door

if TYPE_CHECKING:
    from clfkp.codec.chain import Contents, decode
    from clfkp.codec.measuring import lattice_outputs
    from clfkp.codec.search.encoding import encode

__all__ = ["Contents", "decode", "encode", "lattice_outputs"]

__getattr__ = door(
    __name__,
    {"chain": "Contents decode", "measuring": "lattice_outputs", "search.encoding": "encode"},
)
