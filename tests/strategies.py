"""Random valid nodes and chains, for property tests."""

import os
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import clfkp
from clfkp import model
from clfkp.model.curves import EXPONENT_STYLES, LOG_STYLES, PLAIN_LOG_BASES
from clfkp.model.linear import CDL_STYLES
from clfkp.model.node import SCALES
from tests.support import lattice


def _channels(random, partial=True):
    return [[None], ["R", "G", "B"], ["B", "R"]][random.integers(3 if partial else 2)]


def _lut1d(random, scale_in, scale_out):
    if random.random() < 0.1:
        halfs = np.nan_to_num(np.arange(65536, dtype=np.uint16).view(np.float16)).astype(float)
        table = (np.tanh(halfs) * min(scale_out, 60000)).astype(np.float16)
        return model.LUT1D(table, half_domain=True, raw_halfs=bool(random.integers(2)))
    steps = random.uniform(0.3, 1, (random.integers(2, 40), random.choice([1, 3])))
    return model.LUT1D((steps.cumsum(axis=0) / steps.sum(axis=0) - 0.05) * scale_out)


def _lut3d(random, scale_in, scale_out):
    table = lattice(random.integers(2, 7))
    table = (table + random.normal(0, 0.05, table.shape)) * scale_out
    return model.LUT3D(table, str(random.choice(["trilinear", "tetrahedral"])))


def _matrix(random, scale_in, scale_out):
    matrix = (np.eye(3, 4) + random.uniform(0, 0.1, (3, 4))) * scale_out / [*[scale_in] * 3, 1]
    return model.Matrix(matrix[:, : random.choice([3, 4])])


def _range(random, scale_in, scale_out):
    low, high = random.uniform(-0.1, 0.2, 2), random.uniform(0.8, 1.2, 2)
    return [
        lambda **depths: model.Range(
            min_in=low[0] * scale_in, min_out=low[0] * scale_out, **depths
        ),
        lambda **depths: model.Range(
            max_in=high[0] * scale_in, max_out=high[0] * scale_out, **depths
        ),
        lambda **depths: model.Range(
            low[0] * scale_in,
            high[0] * scale_in,
            low[1] * scale_out,
            high[1] * scale_out,
            str(random.choice(["Clamp", "noClamp"])),
            **depths,
        ),
    ][random.integers(3)]


def _log(random, scale_in, scale_out):
    style = str(random.choice(LOG_STYLES))
    if style in PLAIN_LOG_BASES:
        return model.Log(style)
    base, toe = float(random.choice([2, 10, 2.718])), style.startswith("camera")
    slope = random.uniform(3, 6) if toe and random.integers(2) else None
    params = [
        model.LogParams(
            base,
            *random.uniform([0.2, 0.4, 0.8, 0.15], [0.4, 0.7, 1.5, 0.3]),
            random.uniform(0, 0.02) if toe else None,
            slope,
            channel,
        )
        for channel in _channels(random, partial=not toe)
    ]
    return model.Log(style, tuple(params))


def _exponent(random, scale_in, scale_out):
    style = str(random.choice(EXPONENT_STYLES))
    params = [
        model.ExponentParams(
            random.uniform(1.05, 1.6),
            random.uniform(0.01, 0.2) if "mon" in style else None,
            channel,
        )
        for channel in _channels(random)
    ]
    return model.Exponent(style, tuple(params))


def _cdl(random, scale_in, scale_out):
    slope, power = random.uniform(0.8, 1.2, (2, 3))
    offset, saturation = random.uniform(-0.05, 0.05, 3), random.uniform(0.7, 1.3)
    return model.ASC_CDL(slope, offset, power, saturation, str(random.choice(CDL_STYLES)))


def random_chain(seed, most=4):
    random = np.random.default_rng(seed)
    depths = [str(depth) for depth in random.choice(list(SCALES), random.integers(1, most + 1) + 1)]
    nodes = []
    for index, (taken, given) in enumerate(pairwise(depths)):
        make = [_lut1d, _lut3d, _matrix, _range, _log, _exponent, _cdl][random.integers(7)]
        node = make(random, SCALES[taken], SCALES[given])
        fields = {"in_bit_depth": taken, "out_bit_depth": given, "id": f"n{index}"}
        nodes.append(node(**fields) if callable(node) else replace(node, **fields))
    return clfkp.ProcessList(tuple(nodes), id=f"chain-{seed}")


def seeds(count):
    """The same cases on every machine. CLFKP_SEEDS multiplies their number."""
    return pytest.mark.parametrize("seed", range(count * int(os.environ.get("CLFKP_SEEDS", 1))))
