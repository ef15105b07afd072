"""Measured SNR logs."""

import os
from dataclasses import dataclass

import numpy as np

from codebook.readers._text import read_text, source_name
from phy.arrays import Floats


@dataclass(frozen=True, eq=False)
class Trace:
    name: str  # the file as the user named it
    edges: Floats  # seconds, strictly rising from 0; one more than snr_db
    snr_db: Floats  # Es/N0; value i holds from edges[i] to edges[i + 1]
    warnings: tuple[str, ...]


def read_trace(path: str | os.PathLike[str]) -> Trace:
    """The SNR over time in a log. "-" is standard input."""
    source = source_name(path)
    rows = np.loadtxt(read_text(path).splitlines(), delimiter=",", skiprows=1, ndmin=2)
    times = rows[:, 0] - rows[0, 0]
    if len(times) < 2 or (np.diff(times) <= 0).any():
        raise ValueError(f"{source}: needs two or more rows of rising time and SNR.")
    return Trace(source, np.append(times, times[-1] + np.median(np.diff(times))), rows[:, 1], ())
