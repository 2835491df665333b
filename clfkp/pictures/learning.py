"""Learning a LUT from pictures before and after grading."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from clfkp.baking.shapers import Shaper, shaper_for
from clfkp.base import limits
from clfkp.base.arrays import Array, identity_table, resized
from clfkp.base.errors import ClfkpError
from clfkp.base.notices import notify, progress
from clfkp.evaluate.program import Program
from clfkp.kernels.threads import serial_blas
from clfkp.keypoints.exemplar import Evidence
from clfkp.model import LUT3D, ProcessList
from clfkp.pictures.pairs import Bleed, Pair

_FINEST_FIT = 65  # larger tables are enlarged from this: no picture pins down more nodes
_FIRST_NOISE = 0.004
_BLEED_ROUNDS = 5
_OUTLIER = 6  # times the noise
_STRAY = 0.02


@dataclass(frozen=True)
class Fit:
    """The learnt LUT's ΔE2000 against the graded pictures, and the share of nodes they show."""

    pixels: int
    coverage: float
    mean_delta_e: float
    p99_delta_e: float
    max_delta_e: float

    def __str__(self) -> str:
        return (
            f"Learnt from {self.pixels:,} pixels that cover {self.coverage:.1%} of the cube; "
            f"they fit with ΔE2000 mean {self.mean_delta_e:.2f}, "
            f"99th percentile {self.p99_delta_e:.2f}"
        )


def learn(before: Any, after: Any, *, size: int = 33, alpha: float | None = None) -> ProcessList:
    """The LUT that turns one picture into the other. Its description gives the fit.

    Each is an image file, an array of shape (height, width, 3 or 4), or a list of those.
    With `alpha`, colours fade to unchanged over about that distance (0–255) from any that was seen.
    """
    befores, afters = (list(x) if isinstance(x, list | tuple) else [x] for x in (before, after))
    if len(befores) != len(afters) or not befores:
        raise ClfkpError(
            f"pictures come in pairs, not {len(befores)} before and {len(afters)} after"
        )
    return learn_with_fit(list(zip(befores, afters, strict=True)), size, alpha)[0]


def learn_with_fit(
    pictures: list[tuple[Any, Any]], size: int, alpha: float | None
) -> tuple[ProcessList, Fit]:
    limits.check_lattice(size)
    if alpha is not None and not 0 <= alpha < 1e6:
        raise ClfkpError(f"alpha is a distance on the 0–255 scale, so cannot be {alpha}")
    with serial_blas:
        pairs = _Pairs(pictures)
        shaper, bounds, count = _survey(pairs.pixels(sampled=False))
        evidence, table = _fit(pairs, shaper, min(size, _FINEST_FIT))
    table = table.clip(*bounds)
    if alpha is not None:
        closeness = evidence.closeness(alpha)
        table = closeness * table + (1 - closeness) * shaper.inverse(identity_table(len(table)))
    nodes = (*shaper.nodes, LUT3D(resized(table, size)))

    progress("measuring the fit")
    errors = np.concatenate([pair.judge(Program(nodes), bleed) for pair, bleed in pairs])
    errors = errors if len(errors) else np.zeros(1)
    coverage = len(evidence.nodes) / evidence.size**3
    fit = Fit(
        count, coverage, float(errors.mean()), float(np.quantile(errors, 0.99)), float(errors.max())
    )
    return ProcessList(nodes, descriptions=(str(fit),)), fit


class _Pairs:
    """Several pairs are read again for each pass, so that only one is in memory."""

    def __init__(self, pictures: list[tuple[Any, Any]]) -> None:
        openers: list[Callable[[], Pair]] = [partial(Pair, *pair) for pair in pictures]
        self._openers = [cache(openers[0])] if len(openers) == 1 else openers
        self.bleeds: list[Bleed | None] = [None] * len(openers)

    def __iter__(self) -> Iterator[tuple[Pair, Bleed | None]]:
        return zip((opener() for opener in self._openers), self.bleeds, strict=True)

    def pixels(self, sampled: bool) -> Iterator[tuple[Array, Array]]:
        for pair, bleed in self:
            for before, after, usable in pair.strips(sampled, bleed):
                if usable.all():
                    yield before.reshape(-1, 3), after.reshape(-1, 3)
                else:
                    yield before[usable], after[usable]


def _survey(pixels: Iterator[tuple[Array, Array]]) -> tuple[Shaper, tuple[float, float], int]:
    """The shaper that the inputs need, the bounds that the outputs keep, and the pixel count."""
    progress("reading the pictures")
    count, low, high = 0, np.zeros(2), np.ones(2)
    for pair in pixels:
        count += len(pair[0])
        low = np.minimum(low, [colours.min(initial=0) for colours in pair])
        high = np.maximum(high, [colours.max(initial=1) for colours in pair])
    if not count:
        raise ClfkpError("there is nothing to learn from: every pixel is transparent or not finite")
    if max(-low.min(), high.max()) > 1e6:
        raise ClfkpError("the pictures hold values beyond a million, which no table can follow")
    shaper = Shaper()
    if low[0] < -_STRAY or high[0] > 1 + _STRAY:
        notify(f"the original runs from {low[0]:.3g} to {high[0]:.3g}, so the LUT gets a shaper")
        shaper = shaper_for((float(low[0]), float(high[0])))
    return shaper, (0 if low[1] == 0 else -np.inf, 1 if high[1] == 1 else np.inf), count


def _fit(pairs: _Pairs, shaper: Shaper, size: int) -> tuple[Evidence, Array]:
    """First fits to a sample find any blur, the noise, and the pixels that no LUT explains."""
    to_cube = Program(shaper.nodes)

    def pixels(sampled: bool) -> Iterator[tuple[Array, Array]]:
        return ((to_cube(before).clip(0, 1), after) for before, after in pairs.pixels(sampled))

    progress("fitting a sample")
    sampled = any(len(before) for before, _ in pixels(True))
    for _ in range(_BLEED_ROUNDS):
        evidence = Evidence(size)
        for before, after in pixels(sampled):
            evidence.add(before, after, np.ones(len(before), np.float32))
        pilot = Program([cube := LUT3D(evidence.table(_FIRST_NOISE))])
        pairs.bleeds = [pair.bleed(Program([*shaper.nodes, cube])) for pair, _ in pairs]
        if not any(pairs.bleeds):
            break

    def misses(before: Array, after: Array) -> Array:
        miss = pilot(before) - after
        return np.asarray(np.einsum("ij,ij->i", miss, miss) / 3)

    noise = float(np.sqrt(np.quantile(np.concatenate([misses(*p) for p in pixels(sampled)]), 0.7)))
    outlying = np.float32(_OUTLIER * max(noise, _FIRST_NOISE))
    progress("fitting every pixel")
    evidence = Evidence(size)
    for before, after in pixels(False):
        evidence.add(before, after, 1 / (1 + misses(before, after) / outlying**2))
    # Neighbouring pixels share their compression noise, so it counts for more than its size.
    return evidence, evidence.table(noise * (1 + noise / _FIRST_NOISE))
