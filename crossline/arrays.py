"""Short names for NumPy array types."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Indices = NDArray[np.int32]
"""Half the size of `Ints`, for the arrays that grow with the pairs of stations."""
Flags = NDArray[np.bool_]
Records = Any
"""A structured array, or one record of it."""
