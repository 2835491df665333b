"""Looks that are the same to the eye, found without comparing every pair.

Looks are kept in order of their mean output. Each is held against the few that lie nearest in that
order and in the means of the cube's eight corners, and only those are measured colour by colour.
"""

from bisect import bisect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from clfkp.base.arrays import Array
from clfkp.evaluate.probes import HALF_MAX, scatter
from clfkp.inspection.specimen import LATTICE, Specimen
from clfkp.model.signal import Signals
from clfkp.signals.scene import SCENE_TOP
from clfkp.signals.viewing import viewing_of

_ITP_PER_DE2000 = 3
_NEAR = 0.012  # of means; further apart than any two copies
_MOST_TRIED = 6
_BETWEEN = scatter(512)
_LIGHT = SCENE_TOP * scatter(256) ** 8


class Bound(NamedTuple):
    """In ΔE2000: the mean, and the most for a share of the colours."""

    mean: float
    most: float
    share: float

    def holds(self, errors: Array) -> bool:
        is_within = errors <= self.most
        return bool(is_within.mean() >= self.share and errors[is_within].mean() <= self.mean)


_SAME = Bound(0.75, 1.5, 0.995)  # which a `visual` copy meets
# Another lattice rounds off a camera LUT's cliffs, where colours leave the gamut.
_OFF_NODES, _BETWEEN_NODES = Bound(0.45, 3, 0.93), Bound(1.5, 6, 0.85)


@dataclass(frozen=True, eq=False)
class Fingerprint:
    """Outputs for inputs that are the same for all looks, since names may mislead."""

    on_nodes: Array
    between_nodes: Array
    on_light: Array
    means: Array
    lattice: int  # of its coarsest cube; 0 without one
    signals: Signals
    damage: tuple[object, ...]  # a damaged copy is no duplicate of a sound one

    @classmethod
    def of(cls, specimen: Specimen, damage: tuple[object, ...]) -> Self:
        outputs = [specimen.run(inputs) for inputs in (LATTICE, _BETWEEN, _LIGHT)]
        corners = outputs[0][1:, 1:, 1:].clip(0, 1).reshape(2, 8, 2, 8, 2, 8, 3)
        nodes, between, light = (o.clip(-HALF_MAX, HALF_MAX).astype(np.float16) for o in outputs)
        lattice = min((cube.size for cube in specimen.chain.cubes), default=0)
        means = corners.sum(axis=1).sum(axis=2).sum(axis=3).ravel() / 8**3
        return cls(nodes, between, light, means, lattice, specimen.signals, damage)


class Match(NamedTuple):
    copy: int
    original: int
    words: str  # how close they are


def _closeness(a: Fingerprint, b: Fingerprint) -> str | None:
    """None if they can be told apart."""
    takes, gives = a.signals.or_else(b.signals)
    viewing = viewing_of(gives)
    is_itp = viewing.gauge.metric == "itp"
    is_resampled = a.lattice != b.lattice
    is_aligned = not is_resampled or all(size % 16 == 1 for size in (a.lattice, b.lattice) if size)
    between = _BETWEEN_NODES if is_resampled else _SAME
    trials = [
        (a.on_nodes, b.on_nodes, [_SAME] if is_aligned else [_SAME, _OFF_NODES]),
        *[(a.on_light, b.on_light, [between])] * takes.is_linear,
        (a.between_nodes, b.between_nodes, [between]),
    ]
    for first, second, bounds in trials:
        errors = viewing.errors(first.astype(np.float32), second.astype(np.float32))
        if not any(bound.holds(errors / (_ITP_PER_DE2000 if is_itp else 1)) for bound in bounds):
            return None
    if not errors.any():
        return "identical"
    words = f"mean {'ΔE ITP' if is_itp else 'ΔE2000'} {errors.mean():.2f}"
    return words + ", on another lattice" * is_resampled


def matches(prints: Sequence[Fingerprint]) -> Iterator[Match]:
    """The original of a group is the look with the finest lattice, and of those the first."""
    means = np.array([fingerprint.means for fingerprint in prints])
    originals: list[int] = []
    levels: list[float] = []
    for index in sorted(range(len(prints)), key=lambda i: -(prints[i].lattice or np.inf)):
        level, own = float(means[index].mean()), prints[index]
        near = np.array(
            originals[bisect(levels, level - _NEAR) : bisect(levels, level + _NEAR)], int
        )
        distances = abs(means[near] - means[index]).mean(axis=1)
        alike = [int(near[i]) for i in np.argsort(distances)[: (distances < _NEAR).sum()]]
        for other in [i for i in alike if prints[i].damage == own.damage][:_MOST_TRIED]:
            if words := _closeness(prints[other], own):
                yield Match(index, other, words)
                break
        else:
            originals.insert(place := bisect(levels, level), index)
            levels.insert(place, level)
