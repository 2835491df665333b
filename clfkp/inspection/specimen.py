"""A look, with the samples of it that several checks share."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from clfkp.baking.shapers import log_shaper
from clfkp.baking.trial_inputs import span_of, spread_of
from clfkp.base.arrays import Array, Transform, greys, identity_table
from clfkp.evaluate.probes import inverse_of
from clfkp.evaluate.program import Program
from clfkp.model import LUT3D, ProcessList
from clfkp.model.signal import Signal, Signals
from clfkp.model.tables import TableNode
from clfkp.signals.scene import SRGB

LUMA = SRGB.matrix[1]
RAMP = np.linspace(0, 1, 1025)
LATTICE = identity_table(17)  # whose nodes are also nodes of the usual larger ones
_HUGE = 1e6


def places_of(signal: Signal) -> Transform:
    """Light by stops, from 0 to 1. Any other signal stays as it is."""
    return Program(log_shaper(*span_of(signal)).nodes if signal.is_linear else ())


def inputs_from_places(signal: Signal) -> Transform:
    """The way back from `places_of`."""
    return spread_of(signal) if signal.is_linear else Program(())


@dataclass(frozen=True, eq=False)
class Specimen:
    """*Places* run from 0 to 1 over the inputs that matter; for linear light they go by stops."""

    chain: ProcessList
    signals: Signals

    @cached_property
    def _program(self) -> Program:
        """Tetrahedral, which takes greys from grey nodes only. The rest is a host's doing."""
        return Program(
            replace(node, interpolation="tetrahedral") if isinstance(node, LUT3D) else node
            for node in self.chain.nodes
        )

    def run(self, inputs: Array) -> Array:
        return np.nan_to_num(self._program(inputs).clip(-_HUGE, _HUGE), copy=False)

    @cached_property
    def inputs_at(self) -> Transform:
        return spread_of(self.signals.takes)

    @cached_property
    def grey_inputs(self) -> Array:
        return self.inputs_at(greys(RAMP))

    @cached_property
    def grey_outputs(self) -> Array:
        return self.run(self.grey_inputs)

    @cached_property
    def grey_levels(self) -> Array:
        """The outputs on a scale whose steps look alike."""
        return places_of(self.signals.gives)(self.grey_outputs).astype(float)

    def grey(self, step: int) -> str:
        """A step of the ramp, as an input."""
        value = self.grey_inputs[step, 0]
        return f"{value:.3g}" if self.signals.takes.is_linear else f"{value:.2f}"

    @cached_property
    def colour_inputs(self) -> Array:
        return self.inputs_at(LATTICE)

    @cached_property
    def colour_outputs(self) -> Array:
        return self.run(self.colour_inputs)

    @property
    def tables(self) -> dict[int, TableNode]:
        """By their index in the chain. If reading took a bake, they are not the file's own."""
        if self.chain.original:
            return {}
        return {i: node for i, node in enumerate(self.chain.nodes) if isinstance(node, TableNode)}

    def input_reaching(self, index: int, values: Array) -> Array | None:
        """The input for which a node is given these values, if only curves come before it."""
        before = self.chain.nodes[:index]
        if not before:
            return values
        back = inverse_of(before) if all(node.is_per_channel for node in before) else None
        return back(values) if back else None
