"""The ProcessList and its seven kinds of node: frozen, and checked when built.

Start at `process_list`, then `node`. There is no I/O here, and no Numba.
"""

from clfkp.model.curves import Exponent, ExponentParams, Log, LogParams
from clfkp.model.linear import ASC_CDL, Matrix, Range
from clfkp.model.metadata import Element, LocalText
from clfkp.model.node import Node
from clfkp.model.process_list import ProcessList
from clfkp.model.tables import LUT1D, LUT3D

__all__ = [
    "ASC_CDL",
    "LUT1D",
    "LUT3D",
    "Element",
    "Exponent",
    "ExponentParams",
    "LocalText",
    "Log",
    "LogParams",
    "Matrix",
    "Node",
    "ProcessList",
    "Range",
]
