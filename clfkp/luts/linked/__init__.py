"""Looks that are more than one file: AMFs, shots with a LUT, and decisions that refer elsewhere.

While sources are listed, `linker` finds what they name, in the places that `surroundings` knows,
and gives each its `links`. From those, `linked_reading` makes the chain. The names below are
loaded on first use, since most commands meet no such look.
"""

from typing import TYPE_CHECKING

from clfkp.base.doors import door

if TYPE_CHECKING:
    from clfkp.luts.linked.linked_reading import Amf, as_shot, decision
    from clfkp.luts.linked.linker import Linker

__all__ = ["Amf", "Linker", "as_shot", "decision"]

__getattr__ = door(__name__, {"linked_reading": "Amf as_shot decision", "linker": "Linker"})
