"""The kinds of array that all four packages pass around."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]  # what the kernels compute in
Integers = NDArray[np.int64]
Indices = NDArray[np.intp]  # of a table's rows, or of any other array
Mask = NDArray[np.bool_]
Complexes = NDArray[np.complex128]
