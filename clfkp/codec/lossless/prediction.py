"""Predicting each integer of a table from the nodes before it, with fitted weights.

A node's place class says which neighbours exist. Each class that is large enough to repay it
gets weights of its own; the others use the Lorenzo predictor.
"""

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from clfkp.base.arrays import Array
from clfkp.codec.entropy import range_coder as rc
from clfkp.codec.entropy.range_coder import Coder
from clfkp.codec.entropy.stream import Stream
from clfkp.kernels.jit import Integer, inline, kernel
from clfkp.kernels.threads import serial_blas

# Neighbours as [r, g, b] steps. The errors made at the first six say how calm the place is.
TAPS = np.array(
    [
        *[(0, 0, -1), (0, -1, 0), (-1, 0, 0), (0, -1, 1), (-1, 0, 1), (-1, 1, 0)],
        *[(0, -1, -1), (-1, 0, -1), (-1, -1, 0), (-1, -1, -1)],
        *[(0, 0, -2), (0, -2, 0), (-2, 0, 0), (-1, -1, 1), (-1, 1, -1), (-1, 1, 1)],
        *[(0, -1, -2), (0, -2, -1), (-1, 0, -2), (-2, 0, -1), (-1, -2, 0), (-2, -1, 0)],
    ]
)
TAP_COUNT = len(TAPS)
WEIGHT_BITS = 12
LARGEST_WEIGHT = 1 << 16
CLASSES = 64  # along each axis a node is first, second, inner or last

_CONTEXTS = 80 * 5
_LARGEST_ERROR = 1 << 30
_FIT_NODES = 12_000


class Predictor(NamedTuple):
    steps: Array  # [class, tap]: flat offsets; a missing tap repeats the first that exists
    weights: Array  # [class, channel, tap], then two for the earlier channels' errors
    bounds: Array  # [channel, (lowest, highest)]


@inline
def _axis_class(index: int, length: int) -> int:
    return index if index < 2 else 2 + (index == length - 1)


@inline
def _predict(values: np.flatiter, at: int, steps: Array, weights: Array) -> Integer:
    """In units of 2^-WEIGHT_BITS."""
    nearest = np.int64(values[np.uintp(at + steps[0])])
    total = nearest << WEIGHT_BITS
    for tap in range(1, TAP_COUNT):
        total += weights[tap] * (values[np.uintp(at + steps[tap])] - nearest)
    return total


@inline
def _unrest(errors: Array, at: int, steps: Array, earlier: int) -> int:
    """Eight times the error to expect, in sixteenths."""
    total: Integer = 0
    for tap in range(6):
        total += abs(np.int64(errors[np.uintp(at + steps[tap])])) * (3 if tap < 3 else 1)
    return (total + 4 * earlier) >> 1 if earlier >= 0 else total * 2 // 3


@inline
def _half_octave(value: int) -> int:
    length = rc.bit_length(value)
    return value if length < 2 else 2 * length - 2 + (value >> (length - 2) & 1)


@kernel
def _code_plane(
    coder: Coder, cells: Array, predictor: Predictor, table: Array, errors: Array, r: int
) -> None:
    """Code one red plane. `errors` keeps each prediction's error, in sixteenths."""
    reds, greens, blues, channels = table.shape
    values = table.flat
    at = r * greens * blues * channels
    for g in range(greens):
        for b in range(blues):
            kind = 16 * _axis_class(r, reds) + 4 * _axis_class(g, greens) + _axis_class(b, blues)
            steps = predictor.steps[kind]
            last_error = error_before = 0
            for channel in range(channels):
                weights = predictor.weights[kind, channel]
                lowest, highest = predictor.bounds[channel, 0], predictor.bounds[channel, 1]
                exact = _predict(values, at, steps, weights) if kind else 0
                exact += (
                    weights[TAP_COUNT] * last_error + weights[TAP_COUNT + 1] * error_before >> 4
                )
                fine = min(max(exact >> (WEIGHT_BITS - 4), 16 * lowest), 16 * highest)
                guess = fine + 8 >> 4
                lean = fine - 16 * guess
                side = -1 if lean < 0 or guess == highest else 1

                unrest = _unrest(errors, at, steps, abs(last_error) if channel else -1)
                raw_bits = max(rc.bit_length(unrest) - 8, 0)
                level = _half_octave(unrest)
                shape = min(abs(lean) >> 1, 3) if level < 15 else 0
                context = 5 * level + (4 if fine == 16 * lowest or fine == 16 * highest else shape)
                folded = rc.fold((values[at] - guess) * side)
                context += _CONTEXTS * channel
                coded = rc.code_count(coder, cells, context, folded >> raw_bits) << raw_bits
                if raw_bits:
                    coded += rc.code_raw(coder, raw_bits, folded)
                value = min(max(guess + rc.unfold(coded) * side, lowest), highest)

                error = min(max(16 * value - fine, -_LARGEST_ERROR), _LARGEST_ERROR)
                values[at], errors[at] = value, error
                last_error, error_before = error, last_error
                at += 1


@cache
def _present_taps() -> Array:
    """[class, tap]: whether that neighbour exists."""
    reach = {0: (0, 1), 1: (-1, 0), 2: (-2, 1), 3: (-2, 0)}  # the second node may be the last
    bounds = np.array(
        [[reach[place] for place in places] for places in product(range(4), repeat=3)]
    )
    return np.asarray(
        ((bounds[:, None, :, 0] <= TAPS) & (bounds[:, None, :, 1] >= TAPS)).all(axis=2)
    )


def _lorenzo_weights(channels: int) -> Array:
    """Inclusion and exclusion over the cell behind a node; along a lone axis, a straight line."""
    present = _present_taps()
    in_cell = ((TAPS == 0) | (TAPS == -1)).all(axis=1)
    weights = present * in_cell * np.where(TAPS.sum(axis=1) % 2, 1, -1)
    weights[:, 10:13] -= present[:, 10:13] * (weights.astype(bool).sum(axis=1) == 1)[:, None]
    # The first tap that exists takes whatever makes the weights add up to one.
    weights[np.arange(CLASSES), present.argmax(axis=1)] = 0
    padded = np.pad(weights << WEIGHT_BITS, [(0, 0), (0, 2)])
    return np.repeat(padded[:, None], channels, axis=1).astype(np.int64)


def _steps(shape: tuple[int, ...]) -> Array:
    offsets = TAPS @ np.array([shape[1] * shape[2], shape[2], 1]) * shape[3]
    present = _present_taps()
    steps = np.where(present, offsets, offsets[present.argmax(axis=1), None])
    steps[0] = 0
    return steps.astype(np.int64)


def _free_weights(kind: int, channel: int) -> Array:
    """The weights that a fitted class stores."""
    return np.r_[np.flatnonzero(_present_taps()[kind])[1:], TAP_COUNT + np.arange(channel)]


def _members(kind: int, shape: tuple[int, ...]) -> list[Array]:
    """A class's indices along each axis."""
    places = (kind >> 4, kind >> 2 & 3, kind & 3)
    spans = ([(0, 1), (1, 2), (2, n - 1), (max(n - 1, 2), n)] for n in shape[:3])
    return [np.arange(n)[slice(*s[p])] for s, p, n in zip(spans, places, shape, strict=False)]


def _robust_fit(features: Array, aims: Array) -> Array:
    """Weights that minimise about the logarithm of the errors, as the coder's cost does."""
    trust = np.ones(len(aims))
    for _ in range(4):
        weighted = features.T * trust
        gram = weighted @ features
        gram += np.eye(len(gram)) * (1e-12 * gram.trace() + 1e-3 * trust.mean())
        weights = np.linalg.solve(gram, weighted @ aims)
        misses = abs(aims - features @ weights)
        trust = 1 / (misses + max(np.median(misses), 0.5)) ** 2
    return np.rint(weights * 2**WEIGHT_BITS).clip(-LARGEST_WEIGHT, LARGEST_WEIGHT)


def _fit_class(table: Array, kind: int, steps: Array, lorenzo: Array) -> Array | None:
    """A class's weights, if they save more than they cost."""
    axes = _members(kind, table.shape)
    count = int(np.prod([len(axis) for axis in axes]))
    if count < 200:
        return None
    picks = np.arange(min(count, 4000 + count // 32, _FIT_NODES)) * 2654435761 % count
    places = np.unravel_index(np.sort(picks), [len(axis) for axis in axes])
    nodes = np.ravel_multi_index([a[p] for a, p in zip(axes, places, strict=True)], table.shape[:3])
    weights = np.zeros_like(lorenzo)
    earlier = np.zeros((len(nodes), 2))
    saving = 0.0
    for channel in range(table.shape[3]):
        at = nodes * table.shape[3] + channel
        neighbours = table.take(at[:, None] + steps).astype(np.float64)
        features = np.column_stack([neighbours - neighbours[:, :1], earlier])
        aims = table.take(at) - neighbours[:, 0]
        free = _free_weights(kind, channel)
        weights[channel, free] = _robust_fit(features[:, free], aims)
        errors, plain = (aims - features @ w[channel] / 2**WEIGHT_BITS for w in (weights, lorenzo))
        saving += count * np.log2((abs(plain) + 0.7) / (abs(errors) + 0.7)).mean() - 14 * len(free)
        earlier = np.column_stack([errors, earlier[:, 0]])
    return weights if saving > 0 else None


def code_integers(stream: Stream, table: Array) -> None:
    """Write, or read in place, an int32 table of shape (reds, greens, blues, channels)."""
    channels = table.shape[3]
    bounds = np.zeros((channels, 2), np.int64)
    for channel in range(channels):
        values = table[..., channel]
        ends = (0, 0) if stream.is_reading else (values.min(), values.max())
        bounds[channel] = [stream.bits(32, int(end) + 2**31) - 2**31 for end in ends]

    steps, weights = _steps(table.shape), _lorenzo_weights(channels)
    with serial_blas:
        for kind in range(1, CLASSES):
            fitted = (
                None if stream.is_reading else _fit_class(table, kind, steps[kind], weights[kind])
            )
            if stream.flag(fitted is not None):
                weights[kind] = 0 if fitted is None else fitted
                for channel in range(channels):
                    free = _free_weights(kind, channel)
                    coded = stream.series(weights[kind, channel, free, None], 1024)[:, 0]
                    weights[kind, channel, free] = coded.clip(-LARGEST_WEIGHT, LARGEST_WEIGHT)
                stream.check_budget()

    cells = rc.new_cells(_CONTEXTS * channels, rc.CELLS)
    errors = np.zeros(table.size, np.int32)
    for red in range(len(table)):
        _code_plane(stream.coder, cells, Predictor(steps, weights, bounds), table, errors, red)
        stream.check_budget()
