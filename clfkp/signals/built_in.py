"""What the curves at a chain's two ends say of its signals."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from clfkp.model import Exponent, Log, Matrix, Node, ProcessList, Range
from clfkp.model.levels import FULL_TO_LEGAL, LEGAL_TO_FULL
from clfkp.model.signal import Evidence, Signal
from clfkp.model.tables import TableNode
from clfkp.signals.vocabulary import signal_named

_DISPLAY_GAMMA = 1.7  # a lower exponent is a grade, not a transfer function


def _nodes(chain: ProcessList) -> tuple[Node, ...]:
    return (chain.original and chain.original.outline) or chain.nodes


def at_start(chain: ProcessList) -> Signal | None:
    return _outermost(_nodes(chain), 0, "the chain's first nodes make its input")


def at_end(chain: ProcessList) -> Signal | None:
    return _outermost(reversed(_nodes(chain)), 1, "the chain's last nodes make its output")


def legal_sides(chain: ProcessList) -> tuple[bool, bool]:
    """Whether it starts by scaling from legal range, and whether it ends by scaling to it."""
    first, last = _nodes(chain)[0], _nodes(chain)[-1]
    return _scales_as(first, LEGAL_TO_FULL), _scales_as(last, FULL_TO_LEGAL)


def _scales_as(node: Node, scaling: Range) -> bool:
    return isinstance(node, Range) and np.allclose(node.line, scaling.line, rtol=0, atol=1e-4)


def _outermost(nodes: Iterable[Node], side: int, basis: str) -> Signal | None:
    """By the first transfer function that no table hides."""
    is_mixed = False
    for node in nodes:
        if isinstance(node, TableNode):
            break
        is_mixed |= isinstance(node, Matrix) and not node.is_per_channel
        if kinds := _kinds_around(node):
            if is_mixed and kinds[side] == "video":
                break  # it may be Y'CbCr
            signal = signal_named("", kinds[side])
            assert signal is not None
            words = "linear" if signal.is_linear else signal.kind
            return replace(signal, basis=f"{basis} {words}", evidence=Evidence.BUILT_IN)
    return None


def _kinds_around(node: Node) -> tuple[str, str] | None:
    """What a transfer function takes and gives."""
    if isinstance(node, Log):
        return ("log", "scene-linear") if node.is_inverse else ("scene-linear", "log")
    if isinstance(node, Exponent):
        exponents = np.array([params.exponent for params in node.channel_params])
        powers = 1 / exponents if node.is_inverse else exponents
        if powers.min() >= _DISPLAY_GAMMA:
            return "video", "display-linear"
        if powers.max() <= 1 / _DISPLAY_GAMMA:
            return "display-linear", "video"
    return None
