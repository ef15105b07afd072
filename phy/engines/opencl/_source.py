"""Joins the kernel's files, and gives them the constants that the fast engine uses."""

import functools
import itertools
import re
from collections.abc import Iterable
from importlib import resources

import numpy as np

from phy._decoder import CheckRule, UpdateOrder
from phy.engines import _functions, _levels, _llr
from phy.engines.frames._noise import ROTATIONS

MOST_SLOTS = 32  # frames in a work-group
CHECK_EDGES = (10, 19)  # the most that a check has, in base graphs 2 and 1


def _read(name: str) -> str:
    """Return a .cl file's text, marked so that a compiler's errors name that file."""
    text = (resources.files(__package__) / f"{name}.cl").read_text(encoding="utf-8")
    return f'#line 1 "{name}.cl"\n{text}'


def _literal(value: float) -> str:
    """Return a number as OpenCL C writes it: a uint, or an exact float in hexadecimal."""
    return f"{value}u" if isinstance(value, int) else f"{float(np.float32(value)).hex()}f"


def _constants() -> list[str]:
    """Return the lines that define the numbers and arrays that the fast engine uses too."""
    numbers = {
        "LN2": _functions.LN2,
        "LOG2E": _functions.LOG2E,
        "ROUNDER": _functions.ROUNDER,
        "ROOT_HALF": _functions.ROOT_HALF,
        "LLR_LIMIT": _levels.LLR_LIMIT,
        "SHRINK": _levels.SHRINK,
        "RATIO_LIMIT": _levels.RATIO_LIMIT,
        "GROUP": _levels.GROUP,
        "RATIO_FLOOR": 1 / _levels.RATIO_LIMIT,
        "MOST_SLOTS": MOST_SLOTS,
        # The kernel holds the fixed-point decoder's whole numbers in floats.
        "MOST_BELIEF": float(_llr.MOST_BELIEF),
        "MOST_CHANNEL": float(_llr.MOST_CHANNEL),
        "MOST_MESSAGE": float(_llr.MOST_MESSAGE),
    }
    arrays: dict[str, Iterable[float]] = {
        "float EXP": _functions.EXP,
        "float LOG": _functions.LOG,
        "float GAUSSIAN": _functions.GAUSSIAN,
        "uint ROTATIONS": itertools.chain(*ROTATIONS),
    }
    lines = [f"#define {name} {_literal(value)}" for name, value in numbers.items()]
    for declaration, values in arrays.items():
        literals = ", ".join(map(_literal, values))
        lines.append(f"constant {declaration}[] = {{{literals}}};")
    return lines


def _decoding_kernel(space: str, most_edges: int) -> list[str]:
    """Return the lines of decode.cl for this memory space, and checks of up to so many edges."""
    macros = {"SPACE": space, "IN_GLOBAL": int(space == "global"), "MOST_EDGES": most_edges}
    return [
        *(f"#define {name} {value}" for name, value in macros.items()),
        _read("decode"),
        *(f"#undef {name}" for name in macros),
    ]


def source(rule: CheckRule, order: UpdateOrder) -> str:
    """Return the OpenCL C of all kernels, for this check rule and schedule."""
    if rule.is_fixed_point:  # They share their kernels, which a link's `hold` steers.
        rule = CheckRule.FIXED_POINT
    lines = [f"#define {rule.name}", f"#define {order.name}", *_constants()]
    lines += map(_read, ("link", "functions", "rules", "flips", "radio"))
    for space, most_edges in itertools.product(("local", "global"), CHECK_EDGES):
        lines += _decoding_kernel(space, most_edges)
    return "\n".join(lines)


@functools.cache
def link_type() -> np.dtype[np.void]:
    """Return the NumPy type that has the layout of the struct in link.cl."""
    fields = re.findall(r"^    (uint|float) (\w+)(?:\[(\d+)\])?;", _read("link"), re.MULTILINE)
    codes = {"uint": "u4", "float": "f4"}
    return np.dtype([(name, f"{length}{codes[kind]}") for kind, name, length in fields])
