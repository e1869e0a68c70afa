"""Names for what the environments take and return."""

from typing import Any, SupportsFloat

import numpy as np
from numpy.typing import NDArray

Features = NDArray[np.float32]
Flags = NDArray[np.bool_]
Graph = dict[str, np.ndarray]  # "nodes", "globals", and the links in some form
Observation = Features | Graph
Columns = list[float] | np.ndarray  # one episode's numbers, or a row of a batch's for each
Picture = str | NDArray[np.uint8] | None

# Each key has a type of its own, and wrappers may add keys.
Info = dict[str, Any]
Options = dict[str, Any]

# What ``reset`` and ``step`` return behind wrappers, which may show any observation.
Reset = tuple[object, Info]
Step = tuple[object, SupportsFloat, bool, bool, Info]
