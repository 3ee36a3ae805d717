"""Quadrature, roots and search on arrays. Nothing here knows of maintenance."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Index = NDArray[np.intp]
