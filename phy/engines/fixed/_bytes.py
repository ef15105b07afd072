"""A Numba type for a vector of LLRs, a signed byte in each of WIDTH lanes.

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
from phy.engines._vector import broadcast, permuted

Bytes = Any  # A value of the Numba type, which exists in compiled code only.
QUAD = 4  # bytes in a 32-bit word, the least that AVX2 can move to anywhere in a vector
WIDTH = QUAD * LANES
# The parts of a vector that `rotated` and `spread` can tell apart.
MOST_GROUPS = LANES if HAS_AVX2 else 1
MOST_EDGES = 19  # of a check

_VECTOR = ir.VectorType(ir.IntType(8), WIDTH)
_BYTES = VectorType(f"int8x{WIDTH}", _VECTOR)
_QUADS = ir.VectorType(ir.IntType(32), LANES)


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


@instruction(types.void)
def keep_rolled(builder: Any) -> None:
    """Do nothing, in a way that stops LLVM from unrolling the loop around it in part."""
    builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)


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


saturating_sum = _of_two("sadd.sat")  # It stops at -128 and 127.
minimum, maximum = _of_two("smin"), _of_two("smax")
excess = _of_two("usub.sat")  # of one size over another, or 0


@instruction(_BYTES, _BYTES)
def magnitude(builder: Any, a: Any) -> Any:
    return _call(builder, "abs", a, ir.IntType(1)(0))


@instruction(_BYTES, _BYTES, _BYTES)
def difference(builder: Any, a: Any, b: Any) -> Any:
    return builder.sub(a, b)


@instruction(_BYTES, _BYTES, _BYTES, _BYTES)
def difference_where(builder: Any, mask: Any, a: Any, b: Any) -> Any:
    """a - b in the lanes where the mask is -1, and a where it is 0. It stops at -128 and 127."""
    if WIDTH == 64:  # AVX-512 does this in one instruction.
        is_set = builder.icmp_signed("<", mask, _VECTOR(None))
        return builder.select(is_set, _call(builder, "ssub.sat", a, b), a)
    return _call(builder, "ssub.sat", a, builder.and_(b, mask))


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


@instruction(_BYTES, _BYTES, types.uint32)
def rotated(builder: Any, a: Any, quads: Any) -> Any:
    """a, with so many quads moved from its start to its end. With one group, that is none."""
    if MOST_GROUPS == 1:
        return a
    order = builder.add(_QUADS(list(range(LANES))), broadcast(builder, quads))
    return permuted(builder, a, order)


@instruction(_BYTES, _BYTES, _BYTES)
def spread(builder: Any, a: Any, group_of_quad: Any) -> Any:
    """The first quads of a, each repeated to fill a group."""
    if MOST_GROUPS > 1:
        return permuted(builder, a, group_of_quad)
    quads = builder.bitcast(a, _QUADS)
    return builder.bitcast(builder.shuffle_vector(quads, quads, _QUADS(None)), _VECTOR)


@instruction(_BYTES, _BYTES, _BYTES, _BYTES)
def picked(builder: Any, quads: Any, choice: Any, otherwise: Any) -> Any:
    """In each lane, byte `choice` of the lane's quad, or `otherwise` where the choice is -1."""
    starts = [lane - lane % QUAD for lane in range(WIDTH)]
    if HAS_AVX2:  # Its shuffle reads the low four bits of an index.
        name = "llvm.x86.avx2.pshuf.b" if WIDTH == 32 else "llvm.x86.avx512.pshuf.b.512"
        signature = ir.FunctionType(_VECTOR, [_VECTOR, _VECTOR])
        shuffle = cgutils.get_or_insert_function(builder.module, signature, name)
        chosen = builder.call(shuffle, [quads, builder.or_(choice, _VECTOR(starts))])
        return builder.select(builder.icmp_signed("<", choice, _VECTOR(None)), otherwise, chosen)
    for byte in range(QUAD):
        order = ir.VectorType(ir.IntType(32), WIDTH)([start + byte for start in starts])
        is_chosen = builder.icmp_signed("==", choice, _VECTOR([byte] * WIDTH))
        otherwise = builder.select(
            is_chosen, builder.shuffle_vector(quads, quads, order), otherwise
        )
    return otherwise
