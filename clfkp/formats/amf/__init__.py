"""ACES Metadata Files, versions 1 and 2, as documents: what they name is not looked for here.

Start at `document`. `amf_reader` makes one, with `structure` and `meaning` as its checks, and
`amf_writer` writes one. `luts/linked/` finds its files, and `ocio/aces/` makes it a chain.
"""

from typing import TYPE_CHECKING

from clfkp.base.doors import door

if TYPE_CHECKING:
    from clfkp.formats.amf.amf_writer import unbundled

__all__ = ["unbundled"]

__getattr__ = door(__name__, {"amf_writer": "unbundled"})
