"""A Numba type for a vector of LLRs, one signed byte for each of WIDTH frames.

LLVM maps it to one AVX-512 or AVX2 register, or two of NEON. Offsets count bytes, and are not
bounds-checked.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from phy.engines._instruction import VectorType, instruction
from phy.engines._jit import HAS_AVX2, LANES

Bytes = Any  # A value of the Numba type, which exists in compiled code only.
WIDTH = 4 * LANES
MOST_EDGES = 19  # of a check

_VECTOR = ir.VectorType(ir.IntType(8), WIDTH)
_BYTES = VectorType(f"int8x{WIDTH}", _VECTOR)


def _address(builder: Any, data: Any, offset: Any) -> Any:
    return builder.bitcast(builder.gep(data, [offset]), _VECTOR.as_pointer())


@instruction(_BYTES, None, types.intp)
def load(builder: Any, data: Any, offset: Any) -> Any:
    return builder.load(_address(builder, data, offset), align=1)


@instruction(types.void, None, types.intp, _BYTES)
def store(builder: Any, data: Any, offset: Any, value: Any) -> None:
    builder.store(value, _address(builder, data, offset), align=1)


@instruction(_BYTES, types.int8)
def splat(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_VECTOR(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


@instruction(types.CPointer(_BYTES))
def scratch(builder: Any) -> Any:
    """Room on the stack for a vector per edge of a check; registers, once a loop unrolls."""
    room = cgutils.alloca_once(builder, ir.ArrayType(_VECTOR, MOST_EDGES))
    return builder.bitcast(room, _VECTOR.as_pointer())


def _call(builder: Any, name: str, *values: Any) -> Any:
    signature = ir.FunctionType(_VECTOR, [value.type for value in values])
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{WIDTH}i8")
    return builder.call(function, values)


def _of_two(name: str) -> Callable[[Bytes, Bytes], Bytes]:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        return _call(builder, name, a, b)

    emit.__name__ = name.replace(".", "_")
    function: Callable[[Bytes, Bytes], Bytes] = instruction(_BYTES, _BYTES, _BYTES)(emit)
    return function


# These two stop at -128 and 127.
saturating_sum, saturating_difference = _of_two("sadd.sat"), _of_two("ssub.sat")
minimum, maximum = _of_two("smin"), _of_two("smax")
excess = _of_two("usub.sat")  # of one size over another, or 0


@instruction(_BYTES, _BYTES)
def magnitude(builder: Any, a: Any) -> Any:
    return _call(builder, "abs", a, ir.IntType(1)(0))


@instruction(_BYTES, _BYTES, _BYTES)
def masked(builder: Any, a: Any, mask: Any) -> Any:
    """a in the lanes where the mask is -1, and 0 where it is 0."""
    return builder.and_(a, mask)


@instruction(_BYTES, _BYTES, _BYTES, _BYTES)
def where(builder: Any, mask: Any, a: Any, b: Any) -> Any:
    """a in the lanes where the mask is -1, and b where it is 0."""
    return builder.xor(b, builder.and_(builder.xor(a, b), mask))


@instruction(_BYTES, _BYTES, _BYTES)
def sign_product(builder: Any, a: Any, b: Any) -> Any:
    """Some value that is negative where just one of the two is."""
    return builder.xor(a, b)


@instruction(_BYTES, _BYTES, _BYTES)
def times_sign(builder: Any, a: Any, b: Any) -> Any:
    """a, negated in the lanes where b is negative.

    AVX2 has an instruction for it, which LLVM does not find by itself. That gives 0 where b is 0,
    so b is made odd first.
    """
    if HAS_AVX2 and WIDTH == 32:
        signature = ir.FunctionType(_VECTOR, [_VECTOR, _VECTOR])
        sign = cgutils.get_or_insert_function(builder.module, signature, "llvm.x86.avx2.psign.b")
        return builder.call(sign, [a, builder.or_(b, _VECTOR([1] * WIDTH))])
    return builder.select(builder.icmp_signed("<", b, _VECTOR(None)), builder.neg(a), a)


@instruction(_BYTES, _BYTES, _BYTES, _BYTES, _BYTES)
def if_equal(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.icmp_signed("==", a, b), then, otherwise)
