"""Fitting a forward table g that undoes a 3D table f.

The fit minimises the mean ΔE2000 between f(g(y)) and y over the colours y that f can reach, from
coarse lattices to the fine one. Diffusion then fills the nodes that no such colour touches.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from clfkp import evaluate
from clfkp.baking.descent import Descent, Manner, metrics_of, padded
from clfkp.baking.shapers import shaper_for
from clfkp.base.arrays import Array, identity_table, node_positions, resized
from clfkp.base.errors import ClfkpError
from clfkp.base.notices import progress
from clfkp.edit.inverse_kernel import Forward, Reached, ask
from clfkp.evaluate import Program, Transform
from clfkp.evaluate.quick_colour import sensitivities
from clfkp.kernels.threads import in_parallel
from clfkp.keypoints.diffusion import Diffusion, squared_distances
from clfkp.model import LUT1D, LUT3D, Node, Range


class Stage(NamedTuple):
    size: int
    steps: int
    homing: float  # see Forward; high at first, when g is nowhere near
    stiffness: float  # of the penalty on bending: smoothness against accuracy


_COARSE = (Stage(7, 20, 1e4, 300), Stage(13, 30, 300, 300), Stage(25, 60, 20, 200))
_FINE = Stage(48, 48, 4, 25)  # larger lattices start from this one, smaller ones replace it
_REFINING_STEPS = 30

# Steps take turns among the batches, so that g cannot fit any one's accidents.
_BATCHES, _GREYS = 6, 2_000
# Colours in a batch, by lattice size: time and memory against accuracy.
_BATCH_SIZES = {9: 20_000, 33: 150_000, 48: 200_000, 65: 300_000, 129: 1_000_000}
_CELLS = 64  # a side, of the lattice on which f's stretching is measured
_BY_VOLUME = 0.1  # the weight of colours spread evenly over outputs, beside evenly over inputs
_GREY_WEIGHT, _GREY_ANCHOR = 0.01, 3e3  # the greys' share; their hold, so that white stays neutral
_LEAST_SENSITIVITY = 5.0  # ΔE for a whole unit of any channel, even where the eye sees none

_MOMENTUM = 0.9  # higher converges sooner, until it overshoots the edges of clipped regions
_LONGEST_STEP = 0.2  # in cells
_SOFTNESS = (1.0, 0.05)  # ΔE, at the start and from half way; see Forward
_LAST_RATE, _LAST_MOMENTUM = 0.1, 0.7
_OVERSHOOT = 5  # in cells, beyond 0–1: a node just outside the reachable colours needs some

_SLACK = 0.002  # outputs this far beyond 0–1 do not earn a scaling
_CURVE_LENGTH = 4096
_CROWD = 200_000  # outputs that their density is estimated from
_CROWDING = 0.7  # nodes are spaced as this power of the outputs' density
_EVEN_SHARE = 0.15  # of the nodes, spaced evenly whatever that density
_LEAST_BEND = 0.06  # a curve that stays closer to a straight line is left out

_SURVEY = 17  # a lattice coarse enough to see through an 8-bit table's noise
_LEAST_VOLUME = 0.004  # of the outputs' bounding cube; a saturation of 0.07 leaves that much
_LEAST_COLOUR = 0.02  # of the outputs' range, between the channels of one
_MOST_REVERSAL = 0.15  # the share of the grey ramp's travel that may go the wrong way


def fitted_inverse(cube: LUT3D, size: int, *, shaped: bool, bounded: bool) -> list[Node]:
    """If `shaped`, a curve may precede the table. If `bounded`, its values stay within 0–1."""
    scaling = _scaling(cube)
    forward = Program([cube, *scaling])  # ΔE makes sense of linear light only once it is in log
    shaper = _spacing_curve(forward) if shaped else []
    progress("sampling")
    count = int(np.interp(size, list(_BATCH_SIZES), list(_BATCH_SIZES.values())))
    batches = _batches(cube, Program(scaling), Program(shaper), count)
    table = _affine_inverse(batches[0])
    for stage in _stages(size):
        stride = int((size / stage.size) ** 1.5)
        thinned = [_thinned(batch, stride, stage.size) for batch in batches]
        limit = 0 if bounded else _OVERSHOOT / stage.size
        table, seen = _descend(cube, resized(table, stage.size), thinned, stage, limit)
    progress("filling what it cannot reach")
    # The samples may have missed a sliver at the edge, and bending has carried the fit on to there.
    nodes = np.flatnonzero(squared_distances(np.flatnonzero(seen), size) <= 3)
    filled = Diffusion(node_positions(nodes, size), size - 1, size)(table.reshape(-1, 3)[nodes])
    filled.reshape(-1, 3)[nodes] = table.reshape(-1, 3)[nodes]
    return [*scaling, *shaper, LUT3D(filled.clip(-limit, 1 + limit))]


def _stages(size: int) -> list[Stage]:
    stages = [stage for stage in _COARSE if stage.size < size] or [_COARSE[0]._replace(size=size)]
    stages.append(_FINE._replace(size=min(size, _FINE.size)))
    if size > _FINE.size:
        stages.append(_FINE._replace(size=size, steps=_REFINING_STEPS))
    return stages


def _scaling(cube: LUT3D) -> list[Node]:
    """What brings the table's outputs into 0–1, if they are not."""
    if not np.isfinite(cube.table).all():
        raise ClfkpError("it holds values that are not finite")
    low, high = float(cube.normalised.min()), float(cube.normalised.max())
    if low == high:
        raise ClfkpError("it gives one colour for every input")
    if low >= -_SLACK and high <= 1 + _SLACK:
        return []
    return list(shaper_for((low, high)).nodes)


def _volumes(outputs: Array) -> Array:
    """The signed volume that each cell of a lattice is given."""
    corner = outputs[:-1, :-1, :-1].astype(float)
    red, green, blue = outputs[1:, :-1, :-1], outputs[:-1, 1:, :-1], outputs[:-1, :-1, 1:]
    return np.einsum("...i,...i", np.cross(red - corner, green - corner), blue - corner).ravel()


def check_invertible(cube: LUT3D) -> None:
    """Folds alone are no reason: camera LUTs have them among colours that no scene has."""
    forward = Program([cube, *_scaling(cube)])
    outputs = forward(identity_table(_SURVEY))
    if np.ptp(outputs, axis=-1).max() < _LEAST_COLOUR * np.ptp(outputs):
        raise ClfkpError("it is black-and-white, so the colours are gone")
    steps = np.diff(forward(evaluate.greys(np.linspace(0, 1, _SURVEY))).mean(axis=1))
    if min(steps.clip(min=0).sum(), -steps.clip(max=0).sum()) > _MOST_REVERSAL * abs(steps).sum():
        raise ClfkpError("its greys turn back, so a darker and a lighter input give one output")
    volumes = _volumes(outputs) / float(np.ptp(outputs)) ** 3
    # Noise has volume too, but of both signs.
    if abs(volumes.sum()) < _LEAST_VOLUME and abs(volumes).sum() < 20 * _LEAST_VOLUME:
        raise ClfkpError("it flattens colours onto a line or a surface, as a toned monochrome does")


def _spacing_curve(forward: Transform) -> list[Node]:
    """A curve that gives more nodes to where outputs crowd, since there the inverse is steep."""
    outputs = forward(np.random.default_rng(0).random((_CROWD, 3), np.float32))
    low, high = outputs.min(axis=0), outputs.max(axis=0)
    unclipped = outputs[(outputs > low + 1e-5) & (outputs < high - 1e-5)]
    start, end = max(float(low.min()), 0), min(float(high.max()), 1)
    # Bins are finer towards the ends, where toe and shoulder are.
    edges = start + (end - start) * (1 - np.cos(np.linspace(0, np.pi, 257))) / 2
    blur = np.exp(-0.5 * np.linspace(-3, 3, 31) ** 2)
    counts = np.pad(np.histogram(unclipped, edges)[0] + 1.0, len(blur) // 2, "symmetric")
    widths = np.diff(edges)
    density = np.convolve(counts, blur, "valid") / widths
    # Few outputs near an end mean a corner of the gamut, which needs its nodes all the same.
    _, middle, _ = np.split(density, [len(density) // 4, -len(density) // 4])
    shares = np.maximum(density, np.quantile(middle, 0.25)) ** _CROWDING * widths
    shares = (1 - _EVEN_SHARE) * shares / shares.sum() + _EVEN_SHARE * widths / widths.sum()
    places = np.concatenate([[0], np.cumsum(shares)])
    if abs(places - edges).max() < _LEAST_BEND:
        return []
    if start < _SLACK and end > 1 - _SLACK:
        start, end = 0, 1
    curve = LUT1D(np.interp(np.linspace(start, end, _CURVE_LENGTH), edges, places))
    return [curve] if (start, end) == (0, 1) else [Range(start, end, 0, 1), curve]


def _batches(cube: LUT3D, scaling: Transform, shaper: Transform, count: int) -> list[Reached]:
    """Half are drawn by volume, or cells of g over which f spreads few inputs would get none."""
    forward = Program([cube])
    stretch = abs(_volumes(shaper(scaling(forward(identity_table(_CELLS + 1))))))
    stretch /= stretch.mean()
    density = (1 + stretch) / 2
    weights = (1 - _BY_VOLUME + _BY_VOLUME * stretch) / density
    cumulative = np.cumsum(density) / density.sum()
    corners = identity_table(_CELLS + 1)[:-1, :-1, :-1].reshape(-1, 3)
    grey_range = _responsive_greys(forward)
    anchors = np.repeat(np.array([0, _GREY_ANCHOR], np.float32), [count, _GREYS])
    grey_weights = np.full(_GREYS, _GREY_WEIGHT * count / _GREYS)
    room = np.empty((count + _GREYS, 4), np.float32)
    batches: dict[int, Reached] = {}

    def draw(part: slice) -> None:
        random = np.random.default_rng(part.start)
        shares = np.diff(np.floor(np.r_[0, cumulative] * count + random.random()).clip(max=count))
        cells = np.resize(np.arange(len(shares)).repeat(shares.astype(int)), count)
        scattered = corners.take(cells, 0) + random.random((count, 3), np.float32) / _CELLS
        greys = evaluate.greys(np.sort(random.uniform(*grey_range, _GREYS)))
        scaled = scaling(aims := forward(inputs := np.concatenate([scattered, greys])))
        weighted = np.concatenate([weights[cells], grey_weights], dtype=np.float32)
        metrics = _metrics(aims, scaled, scaling)
        batches[part.start] = Reached(
            shaper(scaled), aims, metrics, weighted, inputs, anchors, room
        )

    in_parallel(draw, _BATCHES, 1)
    return [batches[number] for number in range(_BATCHES)]


def _thinned(batch: Reached, stride: int, size: int) -> Reached:
    """With weights that come to 1 for each node."""
    some = Reached(*(np.ascontiguousarray(column[::stride]) for column in batch))
    return some._replace(weights=some.weights * np.float32(size**3 / some.weights.sum()))


def _responsive_greys(forward: Transform) -> tuple[float, float]:
    ramp = np.linspace(0, 1, 1024)
    moving = np.flatnonzero(abs(np.diff(forward(evaluate.greys(ramp)), axis=0)).max(axis=1) > 1e-6)
    return (ramp[moving[0]], ramp[moving[-1] + 1]) if len(moving) else (0, 1)


def _metrics(aims: Array, scaled: Array, scaling: Transform) -> Array:
    """ΔE makes sense of linear light only once it is scaled, so the scaling's slope counts."""
    metrics = metrics_of(sensitivities(scaled, "de2000"), _LEAST_SENSITIVITY)
    if not np.array_equal(aims, scaled):
        nudges = np.maximum(abs(aims), 0.01) / 64
        slopes = (scaling(aims + nudges) - scaling(aims - nudges)) / (2 * nudges)
        metrics *= slopes[:, :, None] * slopes[:, None]
    return metrics


def _affine_inverse(colours: Reached) -> Array:
    """A start, as a table of two nodes a side."""
    places, inputs = np.insert(colours.places[::7].astype(float), 3, 1, 1), colours.inputs[::7]
    moments, aims = (np.einsum("ni,nj->ij", places, other) for other in (places, inputs))
    matrix = np.linalg.lstsq(moments, aims, rcond=None)[0]
    return (identity_table(2) @ matrix[:3] + matrix[3]).astype(np.float32)


def _descend(
    cube: LUT3D, table: Array, batches: list[Reached], stage: Stage, limit: float
) -> tuple[Array, Array]:
    """The table after a stage's steps, and which of its nodes any colour touches."""
    descent, lanes = Descent(table), padded(cube.normalised)
    for step in range(stage.steps):
        progress(f"fitting {stage.size}³, step {step + 1} of {stage.steps}")
        left = 2 * (1 - step / stage.steps)  # falls from 2 to 0
        softness = np.float32(max(_SOFTNESS[0] * (left - 1), _SOFTNESS[1]))
        forward = Forward(
            lanes, cube.interpolation != "trilinear", softness, np.float32(stage.homing)
        )
        manner = Manner(
            rate=min(1, _LAST_RATE + left),
            momentum=min(_MOMENTUM, _LAST_MOMENTUM + left / 2),
            longest=_LONGEST_STEP / stage.size,
            low=-limit,
            high=1 + limit,
            stiffness=stage.stiffness,
            freshness=0.5 if step else 1,
        )
        descent.step(partial(ask, forward), batches[step % len(batches)], manner)
    return descent.table.copy(), descent.weights.ravel() > 0
