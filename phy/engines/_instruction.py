"""Turns a few lines of LLVM's instructions into a function that compiled code can call."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model


class VectorType(types.Type):
    """A Numba type that is one of LLVM's vectors."""

    def __init__(self, name: str, vector: Any) -> None:
        super().__init__(name)
        self.spelling = str(vector.element), vector.count  # Numba pickles types with its cache.

    @property
    def llvm(self) -> Any:
        element, count = self.spelling
        return ir.VectorType(
            ir.FloatType() if element == "float" else ir.IntType(int(element[1:])), count
        )


register_model(VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.llvm))


def instruction(result: Any, *operands: Any) -> Callable[[Callable[..., Any]], Any]:
    """Turn `emit(builder, *values)` into a function for compiled code.

    An operand type of None stands for an array, which arrives as its data pointer.
    """

    def define(emit: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, signature: Any, packed: Any) -> Any:
            values = [
                context.cast(builder, value, given, wanted)
                if wanted is not None
                else context.make_array(given)(context, builder, value).data
                for value, given, wanted in zip(
                    cgutils.unpack_tuple(builder, packed[0]),
                    signature.args[0],
                    operands,
                    strict=True,
                )
            ]
            value = emit(builder, *values)
            return context.get_dummy_value() if result is types.void else value

        def typer(_: Any, *given: Any) -> Any:
            return result(types.StarArgTuple.from_types(given)), generate

        typer.__name__ = emit.__name__
        return intrinsic(typer)

    return define
