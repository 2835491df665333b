"""The shortcuts in compiling give what Numba's own way does."""

from itertools import product

import numba
import numpy as np
import pytest

from clfkp.kernels.jit import inline

FLOATS = [np.float32(0.1), np.float32("nan"), np.float32(-0.0), 0.0, -2.7, np.inf]
WHOLES = [np.uint8(200), np.int32(-7), 3]


def extremes(a, b):
    return min(a, b), max(a, b), min(a, b, 1), max(b, 0, a)


def arithmetic(a, b):
    return a**2, a**7, a * b, a - b, a < b, a / (abs(b) + 1), int(min(max(0, a), 300))


@pytest.mark.parametrize("function", [extremes, arithmetic])
def test_numbers_are_treated_as_numba_treats_them(function):
    helper, theirs = inline(function), numba.njit(error_model="numpy")(function)
    ours = numba.njit(lambda a, b: helper(a, b))
    pairs = [*product(FLOATS, FLOATS), *product(WHOLES, [3, 0.5])]
    for pair in pairs:
        assert repr(ours(*pair)) == repr(theirs(*pair)), pair
