"""The range coder as Python sees it. Like its kernels, a Stream either writes or reads."""

from typing import Self

import numpy as np

from clfkp.base.arrays import Array
from clfkp.base.errors import ClfkpError
from clfkp.codec.entropy import range_coder as rc
from clfkp.codec.entropy.range_coder import Coder
from clfkp.kernels.jit import kernel


class OverBudget(Exception):
    """A writer needed more bytes than it was allowed."""


@kernel
def _bits(coder: Coder, width: int, value: int) -> int:
    return rc.code_raw(coder, width, value)


@kernel
def _near(coder: Coder, expected: int, value: int) -> int:
    return rc.code_near(coder, expected, value)


@kernel
def _series(coder: Coder, rows: Array, averages: Array) -> None:
    for row in range(len(rows)):
        for column in range(rows.shape[1]):
            expected = (3 * averages[column] + averages[-1] >> 2) + 2
            value = rows[row, column] = rc.code_near(coder, expected, rows[row, column])
            size = min(16 * abs(value), 1 << 30)
            averages[column] += (size - averages[column]) // min(row // 4 + 2, 10)
            averages[-1] += (size - averages[-1]) // 3


@kernel
def _subset(coder: Coder, chosen: Array, count: int) -> None:
    for i in range(len(chosen)):
        left = len(chosen) - i
        if count == 0 or count == left:
            chosen[i] = count > 0
        else:
            chosen[i] = rc.code_bit(coder, max(rc.CERTAIN * count // left, 1), chosen[i])
        count -= chosen[i]


class Stream:
    def __init__(self, state: list[int], data: Array) -> None:
        self.coder = Coder(np.array(state, np.int64), data)
        self.is_reading = bool(state[rc.READING])

    @classmethod
    def writer(cls, budget: int) -> Self:
        return cls([0, rc.WINDOW, 0, False], np.empty(max(budget, 0) + 8, np.uint8))

    @classmethod
    def reader(cls, data: bytes) -> Self:
        code = int.from_bytes(data[:6].ljust(6, b"\0"))
        return cls([code, rc.WINDOW, 6, True], np.frombuffer(data, np.uint8).copy())

    def check_budget(self) -> None:
        if not self.is_reading and self.coder.state[rc.POSITION] > len(self.coder.data) - 8:
            raise OverBudget

    def finish(self) -> bytes:
        """The fewest bytes that, followed by zeros, lie inside the final range."""
        self.check_budget()
        low, width, position, _ = map(int, self.coder.state)
        for spare in (48, 40):
            code = -(-low >> spare) << spare
            if code < low + width:
                break
        number = (int.from_bytes(self.coder.data[:position].tobytes()) << 48) + code
        return number.to_bytes(position + 6).rstrip(b"\0")

    def bits(self, width: int, value: int) -> int:
        return _bits(self.coder, width, int(value))

    def flag(self, value: bool) -> bool:
        return bool(self.bits(1, value))

    def signed(self, value: int, typical: int) -> int:
        """An integer whose magnitude is usually near `typical`."""
        return _near(self.coder, 16 * typical, int(value))

    def count(self, value: int, most: int, what: str) -> int:
        """A number from 0 to `most`, in an Exp-Golomb code."""
        width = 0
        while width <= most.bit_length() and self.flag((int(value) + 1) >> width > 1):
            width += 1
        result = (1 << width) + self.bits(width, value + 1) - 1
        if result > most:
            raise ClfkpError(f"damaged or unsupported file: {what} is {result}, above {most}")
        return result

    def series(self, rows: Array, typical: int) -> Array:
        """Rows of integers whose magnitudes start near `typical` and change gradually."""
        rows = rows.astype(np.int64, order="C")
        _series(self.coder, rows, np.full(rows.shape[1] + 1, 16 * typical, np.int64))
        return rows

    def subset(self, chosen: Array, what: str, most: int) -> Array:
        """Which items are chosen: how many, then each at the odds that remain."""
        chosen = chosen.astype(bool)
        _subset(self.coder, chosen, self.count(int(chosen.sum()), min(len(chosen), most), what))
        return chosen
