"""Quadrature, roots and search on arrays. Nothing here knows of maintenance."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]
Index = NDArray[np.intp]
