"""Joins the kernel's files, and gives them the constants that the fast engine uses."""

import functools
import itertools
import re
from importlib import resources

import numpy as np

from phy._decoder import CheckRule, UpdateOrder
from phy.engines import _functions, _levels, _llr
from phy.engines.frames._noise import ROTATIONS

MOST_SLOTS = 32  # frames in a work-group
CHECK_EDGES = (10, 19)  # the most that a check has, in base graphs 2 and 1


def _read(name: str) -> str:
    text = (resources.files(__package__) / f"{name}.cl").read_text(encoding="utf-8")
    return f'#line 1 "{name}.cl"\n{text}'


def _literal(value: float) -> str:
    return f"{value}u" if isinstance(value, int) else f"{float(np.float32(value)).hex()}f"


def source(rule: CheckRule, order: UpdateOrder) -> str:
    values = {name: getattr(_functions, name) for name in ("LN2", "LOG2E", "ROUNDER", "ROOT_HALF")}
    values |= {n: getattr(_levels, n) for n in ("LLR_LIMIT", "SHRINK", "RATIO_LIMIT", "GROUP")}
    values |= {"RATIO_FLOOR": 1 / _levels.RATIO_LIMIT, "MOST_SLOTS": MOST_SLOTS}
    values |= {n: float(getattr(_llr, n)) for n in ("MOST_BELIEF", "MOST_CHANNEL", "MOST_MESSAGE")}
    arrays = {f"float {name}": getattr(_functions, name) for name in ("EXP", "LOG", "GAUSSIAN")}
    arrays["uint ROTATIONS"] = sum(ROTATIONS, ())
    lines = [f"#define {rule.name}", f"#define {order.name}"]
    lines += [f"#define {name} {_literal(value)}" for name, value in values.items()]
    lines += [f"constant {n}[] = {{{', '.join(map(_literal, a))}}};" for n, a in arrays.items()]
    lines += map(_read, ("link", "functions", "rules", "flips", "radio"))
    for space, edges in itertools.product(("local", "global"), CHECK_EDGES):
        shape = {"SPACE": space, "IN_GLOBAL": int(space == "global"), "MOST_EDGES": edges}
        lines += [f"#define {name} {value}" for name, value in shape.items()]
        lines += [_read("decode"), *(f"#undef {name}" for name in shape)]
    return "\n".join(lines)


@functools.cache
def link_type() -> np.dtype[np.void]:
    """The struct of link.cl."""
    fields = re.findall(r"^    (uint|float) (\w+)(?:\[(\d+)\])?;", _read("link"), re.MULTILINE)
    return np.dtype([(name, f"{size}{kind[0]}4") for kind, name, size in fields])
