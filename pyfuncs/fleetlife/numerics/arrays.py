"""Names for the array types, and a quick way to pick from each row."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Texts = NDArray[np.object_]


def in_rows(matrix: np.ndarray, columns: Integers) -> np.ndarray:
    """Each row's entries at its own row of `columns`, several times faster than `np.take_along_axis`."""
    return matrix.take(columns + matrix.shape[1] * np.arange(len(matrix))[:, None])
