"""Numba types for LLVM's vectors of floats, and of 32-bit words.

Numba vectorises plain loops poorly. LLVM maps these types to whatever the processor has: one
AVX-512 or AVX2 register, or two of NEON. Offsets count floats and are not bounds-checked.
"""

import operator
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import overload
from numpy.typing import NDArray

from phy.engines._instruction import VectorType, instruction
from phy.engines._jit import LANES

Vector = Any  # A value of the Numba type, which exists in compiled code only.

_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INTEGERS = ir.VectorType(ir.IntType(32), LANES)


_VECTOR = VectorType(f"float32x{LANES}", _FLOATS)
_WORDS = VectorType(f"uint32x{LANES}", _INTEGERS)
_SCRATCH = types.CPointer(_VECTOR)
_CACHE_LINE = 64  # bytes
_Number = TypeVar("_Number", bound=np.generic)


def aligned(size: int, kind: type[_Number]) -> NDArray[_Number]:
    """Return so many zeros that start on a cache line, so that no whole vector straddles two."""
    room = np.zeros(size + _CACHE_LINE, kind)
    skip = -room.ctypes.data % _CACHE_LINE // room.itemsize
    return room[skip : skip + size]


def _address(builder: Any, data: Any, offset: Any) -> Any:
    return builder.bitcast(builder.gep(data, [offset]), _FLOATS.as_pointer())


def _llvm_call(builder: Any, name: str, *values: Any) -> Any:
    signature = ir.FunctionType(_FLOATS, [_FLOATS] * len(values))
    function = cgutils.get_or_insert_function(builder.module, signature, f"{name}.v{LANES}f32")
    return builder.call(function, values)


@instruction(_VECTOR, None, types.intp)
def load(builder: Any, data: Any, offset: Any) -> Any:
    return builder.load(_address(builder, data, offset), align=4)


@instruction(types.void, None, types.intp, _VECTOR)
def store(builder: Any, data: Any, offset: Any, value: Any) -> None:
    builder.store(value, _address(builder, data, offset), align=4)


def broadcast(builder: Any, value: Any) -> Any:
    empty = ir.VectorType(value.type, LANES)(ir.Undefined)
    first = builder.insert_element(empty, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _INTEGERS(None))


splat = instruction(_VECTOR, types.float32)(broadcast)
splat_word = instruction(_WORDS, types.uint32)(broadcast)


@instruction(_SCRATCH)
def scratch(builder: Any) -> Any:
    """Room on the stack for a vector per edge of a check; registers, once a loop unrolls."""
    room = cgutils.alloca_once(builder, ir.ArrayType(_FLOATS, 19))
    return builder.bitcast(room, _FLOATS.as_pointer())


@instruction(_VECTOR, _VECTOR, _VECTOR, _VECTOR)
def fma(builder: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c, rounded once."""
    return _llvm_call(builder, "llvm.fma", a, b, c)


@instruction(_VECTOR, _VECTOR, _VECTOR)
def minimum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


@instruction(_VECTOR, _VECTOR, _VECTOR)
def maximum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


@instruction(_VECTOR, _VECTOR)
def magnitude(builder: Any, a: Any) -> Any:
    return _llvm_call(builder, "llvm.fabs", a)


@instruction(_VECTOR, _VECTOR, _VECTOR)
def times_sign(builder: Any, a: Any, b: Any) -> Any:
    """a, negated in the lanes where b is negative."""
    sign = builder.and_(builder.bitcast(b, _INTEGERS), _INTEGERS([1 << 31] * LANES))
    return builder.bitcast(builder.xor(builder.bitcast(a, _INTEGERS), sign), _FLOATS)


@instruction(_VECTOR, _VECTOR, _VECTOR, _VECTOR)
def where(builder: Any, flags: Any, a: Any, b: Any) -> Any:
    """a in the lanes where all bits of `flags` are set, and b where none is.

    As a select, it could become a masked store, which is very slow on AMD's processors.
    """
    flags, a, b = (builder.bitcast(each, _INTEGERS) for each in (flags, a, b))
    return builder.bitcast(builder.xor(b, builder.and_(builder.xor(a, b), flags)), _FLOATS)


@instruction(_VECTOR, _VECTOR, _VECTOR, _VECTOR)
def if_equal(builder: Any, a: Any, b: Any, otherwise: Any) -> Any:
    """a in the lanes where it equals b."""
    return builder.select(builder.fcmp_ordered("==", a, b), a, otherwise)


@instruction(types.boolean, _VECTOR, _VECTOR)
def is_any_below(builder: Any, a: Any, b: Any) -> Any:
    """Whether a is below b in any lane."""
    lanes = builder.bitcast(builder.fcmp_ordered("<", a, b), ir.IntType(LANES))
    return builder.icmp_unsigned("!=", lanes, lanes.type(0))


def permuted(builder: Any, vector: Any, order: Any) -> Any:
    """Emit the vector whose word i is its word order[i] % LANES. This needs AVX2 or AVX-512.

    LLVM has no such instruction of its own.
    """
    name = "llvm.x86.avx2.permd" if LANES == 8 else "llvm.x86.avx512.permvar.si.512"
    signature = ir.FunctionType(_INTEGERS, [_INTEGERS, _INTEGERS])
    permute = cgutils.get_or_insert_function(builder.module, signature, name)
    operands = [builder.bitcast(each, _INTEGERS) for each in (vector, order)]
    return builder.bitcast(builder.call(permute, operands), vector.type)


chosen_lanes = instruction(_VECTOR, _VECTOR, _WORDS)(permuted)


@instruction(types.intp, types.uint64)
def lowest_set_bit(builder: Any, word: Any) -> Any:
    return builder.cttz(word, ir.IntType(1)(1))


@instruction(types.boolean, types.boolean)
def is_rare(builder: Any, condition: Any) -> Any:
    """The condition, with a hint to keep the code for it out of the way."""
    signature = ir.FunctionType(condition.type, [condition.type] * 2)
    expect = cgutils.get_or_insert_function(builder.module, signature, "llvm.expect.i1")
    return builder.call(expect, [condition, condition.type(0)])


@instruction(_VECTOR, _VECTOR)
def negative(builder: Any, a: Any) -> Any:
    return builder.fneg(a)


@instruction(_VECTOR, _VECTOR)
def square_root(builder: Any, a: Any) -> Any:
    return _llvm_call(builder, "llvm.sqrt", a)


@instruction(_WORDS)
def lane_numbers(builder: Any) -> Any:
    return _INTEGERS(list(range(LANES)))


@instruction(_WORDS, _VECTOR)
def bits_of(builder: Any, a: Any) -> Any:
    return builder.bitcast(a, _INTEGERS)


@instruction(_VECTOR, _WORDS)
def from_bits(builder: Any, a: Any) -> Any:
    return builder.bitcast(a, _FLOATS)


@instruction(_VECTOR, _WORDS)
def to_float(builder: Any, a: Any) -> Any:
    """The nearest float to each word, taken as signed."""
    return builder.sitofp(a, _FLOATS)


def _define_operator(operation: Any, kind: Any, opcode: str) -> None:
    """Words also combine with one plain integer."""

    def emit(builder: Any, a: Any, b: Any) -> Any:
        return getattr(builder, opcode)(a, b if b.type == a.type else broadcast(builder, b))

    def select(a: Any, b: Any) -> Any:
        if a != kind or not (b == kind or (kind == _WORDS and isinstance(b, types.Integer))):
            return None
        apply = instruction(kind, kind, kind if b == kind else types.uint32)(emit)

        def compiled(a: Vector, b: Vector) -> Vector:
            return apply(a, b)

        return compiled

    overload(operation, jit_options={"forceinline": True}, strict=False)(select)


for _name, _opcode in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define_operator(getattr(operator, _name), _VECTOR, _opcode)
for _name in ("add", "sub", "and_", "or_", "xor"):
    _define_operator(getattr(operator, _name), _WORDS, _name)
_define_operator(operator.lshift, _WORDS, "shl")
_define_operator(operator.rshift, _WORDS, "lshr")
