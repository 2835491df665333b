"""What all nodes share."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from clfkp.base.arrays import Array
from clfkp.base.errors import ClfkpError, Problem, quoted

# Bit depths never quantise in CLF. They only say how a node's numbers are scaled.
SCALES = {"8i": 255.0, "10i": 1023.0, "12i": 4095.0, "16i": 65535.0, "16f": 1.0, "32f": 1.0}
LARGEST_FLOAT = float(np.finfo(np.float32).max)


@dataclass(frozen=True, eq=False, kw_only=True)
class Node:
    """One step of a ProcessList. Its numbers are kept as written, in its own bit depths."""

    id: str | None = None
    name: str | None = None
    descriptions: tuple[str, ...] = ()
    in_bit_depth: str = "32f"
    out_bit_depth: str = "32f"

    def __post_init__(self) -> None:
        self._set("descriptions", as_texts(self.descriptions))
        faults = [
            *choice_faults("inBitDepth", self.in_bit_depth, SCALES),
            *choice_faults("outBitDepth", self.out_bit_depth, SCALES),
        ] or list(self._faults())
        if faults:
            raise ClfkpError(Problem(f"{type(self).__name__}: {fault}") for fault in faults)

    def _faults(self) -> Iterator[str]:
        """Settle the fields into their stored types, and name what is wrong with them."""
        yield "a node must be one of the seven kinds"

    def _set(self, field: str, value: object) -> None:
        object.__setattr__(self, field, value)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            _same(getattr(self, field.name), getattr(other, field.name)) for field in fields(self)
        )

    @property
    def in_scale(self) -> float:
        return SCALES[self.in_bit_depth]

    @property
    def out_scale(self) -> float:
        return SCALES[self.out_bit_depth]

    @property
    def is_per_channel(self) -> bool:
        """Whether each output channel depends on the same input channel alone."""
        return True


def _same(a: object, b: Any) -> bool:
    return np.array_equal(a, b, equal_nan=True) if isinstance(a, np.ndarray) else a == b


def as_texts(texts: str | Iterable[str]) -> tuple[str, ...]:
    return (texts,) if isinstance(texts, str) else tuple(texts)


def frozen_array(values: Any, dtype: type) -> Array:
    """A read-only array that nobody else can change."""
    if (
        isinstance(values, np.ndarray)
        and values.dtype == dtype
        and values.flags.c_contiguous
        and values.flags.owndata
        and not values.flags.writeable
    ):
        return values
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            array: Array = np.array(values, dtype, order="C")
    except (TypeError, ValueError) as error:
        raise ClfkpError(f"not an array of numbers: {error}") from error
    array.flags.writeable = False
    return array


def choice_faults(what: str, value: object, choices: Iterable[str]) -> Iterator[str]:
    if value not in tuple(choices):
        yield f"{what} {quoted(str(value))} is not one of {', '.join(choices)}"


def all_finite(values: Iterable[float | None]) -> bool:
    """Whether the values that are present fit a float32."""
    return all(value is None or abs(value) <= LARGEST_FLOAT for value in values)
