"""Short float32 vectors for kernels.

Numba vectorises across loop iterations only, which is no use when each iteration reads a table at
a place of its own. These let one iteration treat a colour (4 lanes) or a run of four colours
(16 lanes) as one value, with +, - and *. LLVM maps them onto whatever the CPU has.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

from clfkp.kernels import internals
from clfkp.kernels.jit import private_options

Vector = Any  # the annotation for lanes in kernels

_INDEX = ir.IntType(32)


class Lanes(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"Lanes{width}")


def _llvm(width: int) -> Any:
    return ir.VectorType(ir.FloatType(), width)


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, _llvm(lanes.width))


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INDEX, len(order))(order))


def _address(context: Any, builder: Any, array_type: Any, place: Any, width: int) -> Any:
    """A vector pointer to `place`, which is a contiguous float32 array and a flat index."""
    assert array_type.dtype == types.float32 and array_type.layout == "C"
    array, index = context.make_array(array_type)(context, builder, place[0]), place[1]
    if context.enable_boundscheck and (check := internals.part("do_boundscheck")):
        for end in (index, builder.add(index, index.type(width - 1))):
            check(context, builder, end, array.nitems)
    return builder.bitcast(builder.gep(array.data, [index]), _llvm(width).as_pointer())


def _loader(width: int) -> Any:
    @intrinsic
    def load(typing: Any, array: Any, index: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            address = _address(context, builder, array, values, width)
            return builder.load(address, align=4)

        return Lanes(width)(array, types.intp), generate

    return load


load4, load16 = _loader(4), _loader(16)


def _storer(width: int) -> Any:
    @intrinsic
    def store(typing: Any, array: Any, index: Any, lanes: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
            first = _shuffle(builder, values[2], list(range(width)))
            builder.store(first, _address(context, builder, array, values, width), align=4)

        return types.void(array, types.intp, lanes), generate

    return store


store3, store4 = _storer(3), _storer(4)


@intrinsic
def joined(typing: Any, first: Any, second: Any, third: Any, fourth: Any) -> Any:
    """Four numbers as lanes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _llvm(4)(None)
        for lane, value in enumerate(values):
            vector = builder.insert_element(vector, value, _INDEX(lane))
        return vector

    return Lanes(4)(*[types.float32] * 4), generate


@intrinsic
def parted(typing: Any, lanes: Any) -> Any:
    """Four lanes as numbers."""
    result = types.UniTuple(types.float32, 4)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        numbers = [builder.extract_element(values[0], _INDEX(lane)) for lane in range(4)]
        return context.make_tuple(builder, result, numbers)

    return result(lanes), generate


@intrinsic
def quarters(typing: Any, lanes: Any) -> Any:
    """Sixteen lanes as four colours."""
    result = types.UniTuple(Lanes(4), 4)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = [_shuffle(builder, values[0], list(range(i, i + 4))) for i in (0, 4, 8, 12)]
        return context.make_tuple(builder, result, parts)

    return result(lanes), generate


def _define(operation: Callable[..., Any], instruction: str) -> None:
    """Let lanes take an operator, with lanes or one number for all on its right."""

    @intrinsic
    def compute(typing: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            vector, other = values
            if right != left:
                other = _shuffle(
                    builder, builder.insert_element(vector, other, _INDEX(0)), [0] * left.width
                )
            return getattr(builder, instruction)(vector, other)

        return left(left, right if right == left else types.float32), generate

    @overload(operation, jit_options=private_options(forceinline=True))
    def choose(left, right):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
        return (lambda left, right: compute(left, right)) if isinstance(left, Lanes) else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
