"""Names for the array types that cross module boundaries."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]

Records = dict[str, Floats]
"""Time series by variable name. The year is the last dimension, except that extra ones such as age follow it."""
