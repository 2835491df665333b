"""What each colour asks of a table g, to lessen ΔE between f(g(y)) and y."""

import math
from typing import Any, NamedTuple

from numpy import float32

from clfkp.baking import cells
from clfkp.baking.cells import ONE, ZERO, Triple, free_lanes, in_lanes, row, turned
from clfkp.baking.descent import share_trilinear
from clfkp.base.arrays import Array
from clfkp.kernels.jit import inline, kernel
from clfkp.kernels.lanes import Vector, joined, load4, parted, store4


class Reached(NamedTuple):
    """Colours y that f can reach. The first four are those of `descent.Colours`."""

    places: Array
    aims: Array
    metrics: Array
    weights: Array
    inputs: Array  # x, with y = f(x)
    anchors: Array  # how strongly g(y) is held to x itself, where other inputs would do as well
    guesses: Array  # room for g(y), in lanes


class Forward(NamedTuple):
    table: Array  # f, in lanes
    is_tetrahedral: bool
    softness: float32  # the ΔE below which errors count as squares
    homing: float32  # the pull of a colour that misses to its known input, out of folds and flats


@inline
def _linearised(forward: Forward, guess: Any, aim: Vector) -> Triple:
    """For each output channel, in lanes: f's slopes along red, green and blue, and the miss."""
    cell = cells.cell_of(guess, len(forward.table))
    if forward.is_tetrahedral:
        value, reds, greens, blues = cells.tetrahedral(forward.table, cell)
    else:
        value, reds, greens, blues = cells.trilinear(forward.table, cell)
    steep = float32(len(forward.table) - 1)
    red, green, blue = parted(reds * steep), parted(greens * steep), parted(blues * steep)
    miss = parted(aim - value)
    return (
        joined(red[0], green[0], blue[0], miss[0]),
        joined(red[1], green[1], blue[1], miss[1]),
        joined(red[2], green[2], blue[2], miss[2]),
    )


@inline
def _mixed(rows: Triple, factors: Triple) -> Vector:
    return rows[0] * factors[0] + rows[1] * factors[1] + rows[2] * factors[2]


@kernel
def ask(forward: Forward, colours: Reached, table: Array, sums: Array) -> None:
    guesses = colours.guesses
    # A pass of its own, so that no colour waits for one look-up before it can start the next.
    for i in range(len(guesses)):
        cell = cells.cell_of(row(colours.places, i), len(table))
        store4(guesses, 4 * i, cells.trilinear(table, cell)[0])
    for i in range(len(guesses)):
        guess, metric = row(guesses, i), colours.metrics[i]
        rows = _linearised(forward, guess, in_lanes(colours.aims, i))
        seen = (
            _mixed(rows, row(metric, 0)),
            _mixed(rows, row(metric, 1)),
            _mixed(rows, row(metric, 2)),
        )
        push = _mixed(seen, (parted(rows[0])[3], parted(rows[1])[3], parted(rows[2])[3]))
        others = _mixed(seen, (turned(rows[0]), turned(rows[1]), turned(rows[2])))
        squared, weight = parted(push)[3], colours.weights[i]
        trust = weight / float32(math.sqrt(squared + forward.softness * forward.softness))
        pull = weight * (forward.homing * squared / (ONE + squared) + colours.anchors[i])
        home = in_lanes(colours.inputs, i) - load4(guesses, 4 * i)
        # Beyond its table f is flat, so a push further out gains nothing.
        push = push * free_lanes(guess, parted(push), ZERO, ONE)
        request = (
            push * trust + home * pull,
            _mixed(seen, rows) * trust + joined(pull, pull, pull, ZERO),
            others * trust + joined(ZERO, ZERO, ZERO, weight),
        )
        share_trilinear(sums, cells.cell_of(row(colours.places, i), len(table)), request)
