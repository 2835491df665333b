"""A look at another strength: x + s · (f(x) − x).

CLF has no node that mixes two branches, so the mix has to go into a matrix or a table. A table
would clip the share that is no change, so it is widened, or else a warning names its range.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from clfkp import evaluate
from clfkp.baking import shapers
from clfkp.baking.comparing import cost_of
from clfkp.base import limits
from clfkp.base.arrays import DEFAULT_LATTICE, Array, grid, identity_table
from clfkp.base.notices import collected, notify
from clfkp.edit.exact_inverses import exact_inverse
from clfkp.edit.wide_lattices import FEW_NODES, MANY_NODES, WideLattice
from clfkp.evaluate.probes import inverse_of, leading_curves
from clfkp.model import ASC_CDL, LUT1D, LUT3D, Matrix, Node, ProcessList, Range
from clfkp.model.signal import Signal
from clfkp.model.tables import half_values
from clfkp.signals.evidence import signals_of
from clfkp.signals.shape import is_light

_ROUNDING = 1e-5  # a smaller channel error is not worth a warning
_CELLS_A_PART = 32  # of a curve, for each part of an added cell


def mixed(chain: ProcessList, strength: float, may_widen: bool) -> list[Node]:
    """Exact for a table or a matrix. Anything else is sampled, and a warning gives the error."""
    if strength in (0, 1):
        return list(chain.nodes) if strength else [Matrix(np.eye(3))]
    look = evaluate.transform_of(chain)

    def mix(rgb: Array) -> Array:
        with np.errstate(all="ignore"):
            return rgb + np.float32(strength) * (look(rgb) - rgb)

    if matrix := _as_matrix(chain, mix):
        return matrix
    if table := _in_own_table(chain, mix, may_widen):
        return table
    signals = signals_of(chain)
    results = map(chain.with_nodes, _samplings(chain, signals.takes, mix, may_widen))
    measured = [(cost_of(chain, result, signals, mix), result) for result in results]
    error, result = min(measured, key=lambda pair: pair[0].channel_error)
    if result.cubes:
        clipping = _clipping(list(result.nodes))
        notify(f"the mix is baked to {result.summary()}, and {clipping}; within those, {error}")
    elif error.channel_error > _ROUNDING:
        notify(f"the mix is baked to {result.summary()}, with {error}")
    return list(result.nodes)


def _clipping(nodes: list[Node]) -> str:
    low, high = evaluate.responsive_range(evaluate.Program(nodes))
    return f"clips inputs outside {low:.3g} to {high:.3g}, even in the share that is no change"


def _is_affine(node: Node) -> bool:
    if isinstance(node, ASC_CDL):
        return "NoClamp" in node.style and set(node.power) == {1}
    return isinstance(node, Matrix) or (isinstance(node, Range) and node.style == "noClamp")


def _as_matrix(chain: ProcessList, mix: evaluate.Transform) -> list[Node]:
    if not all(map(_is_affine, chain.nodes)):
        return []
    *columns, offset = mix(np.eye(4, 3, dtype=np.float32)).astype(float)
    return [Matrix(np.column_stack([*(column - offset for column in columns), offset]))]


def _in_own_table(chain: ProcessList, mix: evaluate.Transform, may_widen: bool) -> list[Node]:
    """For a table that has at most a scaling before it, as in most vendors' files."""
    *scalings, table = chain.nodes
    if not all(isinstance(n, Range | Matrix) and n.is_per_channel for n in scalings):
        return []
    if isinstance(table, LUT3D):
        places = identity_table(table.size)
    elif isinstance(table, LUT1D) and not table.half_domain:
        places = evaluate.greys(np.linspace(0, 1, table.size))
        table = replace(table, raw_halfs=False)
    else:
        return []
    inputs = evaluate.Program(_undoing(scalings))(places)
    if not np.allclose(evaluate.Program(scalings)(inputs), places, atol=_ROUNDING):
        return []  # they clamp somewhere inside the table
    table = replace(table, out_bit_depth="32f")
    low, high = inputs.reshape(-1, 3)[[0, -1]].astype(float)
    if may_widen and isinstance(table, LUT1D):
        wide = WideLattice(low, high, table.size, FEW_NODES, 1 + table.size // _CELLS_A_PART)
        return [*wide.shaper(), replace(table, table=mix(wide.inputs()))]
    if may_widen and table.size + len(FEW_NODES) <= limits.OCIO_LATTICE:
        wide = WideLattice(low, high, table.size, FEW_NODES)
        return [*wide.shaper(), replace(table, table=mix(grid(*wide.inputs().T)))]
    nodes = [*scalings, replace(table, table=mix(inputs))]
    hint = "" if may_widen else "; a CLF that is not baked keeps more"
    notify(f"the mix {_clipping(nodes)}{hint}", topic="range of the mix")
    return nodes


def _undoing(nodes: list[Node]) -> list[Node]:
    with collected():  # what they clamp is clamped in the mix too
        return [inverse for node in nodes[::-1] for inverse in exact_inverse(node)]


def _samplings(
    chain: ProcessList, takes: Signal, mix: evaluate.Transform, may_widen: bool
) -> Iterator[list[Node]]:
    if all(node.is_per_channel for node in chain.nodes):
        yield [LUT1D(np.nan_to_num(mix(evaluate.greys(half_values()))), half_domain=True)]
        return
    size = max([DEFAULT_LATTICE, *(cube.size for cube in chain.cubes)])
    curves = leading_curves(chain.nodes)
    if curves and isinstance(chain.nodes[len(curves)], LUT3D) and (back := inverse_of(curves)):
        shaper, table = curves, mix(back(identity_table(size)))
    elif (span := _even_range(chain, takes)) is not None:
        if may_widen and not any(isinstance(node, LUT1D | LUT3D) for node in chain.nodes):
            size -= len(MANY_NODES)  # formulas are smooth enough to give up some nodes
        yield _on_a_signal(mix, span, size, may_widen)
        return
    else:
        chosen = shapers.shaper_for(shapers.usable_range(evaluate.Program(chain.nodes)))
        shaper, table = list(chosen.nodes), mix(chosen.inverse(identity_table(size)))
    yield [*shaper, LUT3D(table, "tetrahedral")]
    if [getattr(node, "style", "") for node in shaper] == ["cameraLinToLog"]:
        # In log on both sides, the part that is no change stays exact.
        yield [*shaper, LUT3D(evaluate.Program(shaper)(table), "tetrahedral"), *_undoing(shaper)]


def _even_range(chain: ProcessList, takes: Signal) -> tuple[float, float] | None:
    """The inputs that need an even lattice, unless the look takes linear light."""
    span = shapers.usable_range(evaluate.Program(chain.nodes))
    if not is_light(*span):
        return span
    is_grade = all(isinstance(node, ASC_CDL | Matrix | Range) for node in chain.nodes)
    return (0, 1) if takes.is_encoded or (is_grade and not takes.is_linear) else None


def _on_a_signal(
    mix: evaluate.Transform, span: tuple[float, float], size: int, may_widen: bool
) -> list[Node]:
    if not may_widen:
        scaling = shapers.linear_shaper(*span)
        return [*scaling.nodes, LUT3D(mix(scaling.inverse(identity_table(size))), "tetrahedral")]
    inner = min(size, limits.OCIO_LATTICE - len(MANY_NODES))
    wide = WideLattice(np.full(3, span[0]), np.full(3, span[1]), inner, MANY_NODES)
    return [*wide.shaper(), LUT3D(mix(grid(*wide.inputs().T)), "tetrahedral")]
