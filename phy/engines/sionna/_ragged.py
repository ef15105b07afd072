"""Shortens XLA's compilation of Sionna's decoder, which computes the same either way.

The decoder's messages are ragged tensors, with a row for each node. A sum over the rows first asks
which row each message is in. XLA finds that with an interpreter, which takes most of a long code's
compilation. The rows are known beforehand, so NumPy can answer instead.

This replaces a private part of TensorFlow, only while one of our functions is traced. With a
version that lacks it, compilation just takes longer.
"""

import functools
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import tensorflow as tf

_MODULE = "tensorflow.python.ops.ragged.segment_id_ops"


def row_numbers(splits: Any, name: str | None = None, out_type: Any = None) -> Any:
    """Do as `tf.ragged.row_splits_to_segment_ids`, but return a constant for known splits."""
    known = tf.get_static_value(splits)
    if known is None:  # The layered schedule picks its rows as it runs.
        return tf.ragged.row_splits_to_segment_ids(splits, name, out_type)
    lengths = np.diff(known)
    return tf.constant(np.repeat(np.arange(len(lengths)), lengths), out_type or splits.dtype)


def with_known_rows(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return the same function, in which ragged tensors get their rows from `row_numbers`."""
    module: Any = sys.modules.get(_MODULE)
    usual = tf.ragged.row_splits_to_segment_ids
    if getattr(module, "row_splits_to_segment_ids", None) is not usual:
        return function

    @functools.wraps(function)
    def traced(*arguments: Any) -> Any:
        module.row_splits_to_segment_ids = row_numbers
        try:
            return function(*arguments)
        finally:
            module.row_splits_to_segment_ids = usual

    return traced
