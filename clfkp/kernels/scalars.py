"""Arithmetic, `min`, `max` and `int` on numbers, straight to instructions.

Numba works out each operator's types again as it writes it, and compiles a whole function for a
power and for each of those three, in each kernel anew. The results here are the same as its own.
"""

import operator
from collections.abc import Callable
from functools import cache, reduce
from typing import Any

from numba import types
from numba.extending import intrinsic

from clfkp.kernels import internals


def _extreme(beats: Callable[[Any, Any], bool]) -> Any:
    """As in Python, the first of equals wins, and so does NaN if it comes first."""

    @intrinsic
    def extreme(typing: Any, *kinds: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            best, best_kind = builder.extract_value(values[0], 0), kinds[0]
            for place, kind in enumerate(kinds[1:], 1):
                common = typing.unify_types(best_kind, kind)
                best = context.cast(builder, best, best_kind, common)
                rival = context.cast(builder, builder.extract_value(values[0], place), kind, common)
                compare = context.get_function(beats, types.boolean(common, common))
                best = builder.select(compare(builder, (rival, best)), rival, best)
                best_kind = common
            return best

        if len(kinds) < 2:
            return None
        return typing.unify_types(*kinds)(types.StarArgTuple.from_types(kinds)), generate

    return extreme


@intrinsic
def _whole(typing: Any, kind: Any) -> Any:
    result = kind if isinstance(kind, types.Integer) else types.intp

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.cast(builder, values[0], kind, result)

    return result(kind), generate


IN_PLACE_OF = {"min": _extreme(operator.lt), "max": _extreme(operator.gt), "int": _whole}


def _power(base: Any, exponent: int, times: Callable[[Any, Any], Any]) -> Any:
    """By squaring, in Numba's order, so that it rounds alike."""
    factors = []
    while exponent:
        factors += [base] * (exponent & 1)
        base, exponent = times(base, base), exponent >> 1
    return reduce(times, factors)


@cache
def lowering_pass() -> type:
    """Takes the place of Numba's step from typed code to LLVM code."""

    class Lower(internals.part(":Lower")):  # type: ignore[misc]
        def delvar(self, name: str) -> None:
            """There are no references to give up."""

        def lower_binop(self, result: Any, expression: Any, operation: Any) -> Any:
            signature = self.fndesc.calltypes[expression]
            operands = [expression.lhs, expression.rhs]
            if not all(isinstance(kind, types.Number | types.Boolean) for kind in signature.args):
                return super().lower_binop(result, expression, operation)
            values = [
                self.context.cast(self.builder, self.loadvar(name), self.typeof(name), kind)
                for name, kind in zip((each.name for each in operands), signature.args, strict=True)
            ]
            exponent = getattr(self.typeof(expression.rhs.name), "literal_value", None)
            if operation is operator.pow and type(exponent) is int and exponent > 0:
                kind = signature.return_type
                times = self.context.get_function(operator.mul, kind(kind, kind))
                base = self.context.cast(self.builder, values[0], signature.args[0], kind)
                value = _power(base, exponent, lambda *pair: times(self.builder, pair))
            else:
                value = self.context.get_function(operation, signature)(self.builder, values)
            return self.context.cast(self.builder, value, signature.return_type, result)

    members = {"_name": "clfkp_lowering", "lowering_class": Lower}
    register = internals.part("register_pass")(mutates_CFG=True, analysis_only=False)
    return register(type("Lowering", (internals.part("NativeLowering"),), members))
