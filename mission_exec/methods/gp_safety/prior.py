"""What is assumed of a hazard before any reading, and its kernel. GPy is imported only when one is built."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

KERNELS = {"rbf": "RBF", "matern32": "Matern32", "matern52": "Matern52"}
#: How sure a guard has to be. It is asked thousands of times in a mission, so p_min would be far too little.
USUAL_GUARD = 0.9999
#: A reading that is so many standard deviations off cannot be squared with the model.
CONTRADICTION = 5.0
INSTALL_HINT = "install it with 'pip install GPy'; with NumPy 1.26, 'pip install GPy==1.13.2'"


@dataclass(frozen=True)
class Prior:
    """`variance` and `noise` are on the model's scale, and `mean` and `floor` in the sensor's unit.

    A vector field has several `components`, each pair of which has the same `correlation`.
    """

    mean: float
    is_log: bool = True
    floor: float = 1.0
    kernel: str = "rbf"
    length: float = 1.5
    variance: float = 1.0
    noise: float = math.log(1.03)
    components: int = 1
    correlation: float = 0.0

    def warp(self, values: Any) -> Any:
        """Return values on the model's scale, less the prior mean."""
        import numpy as np

        if self.is_log:
            return np.log(np.maximum(values, self.floor) / max(self.mean, self.floor))
        return np.subtract(values, self.mean)

    def unwarp(self, values: Any) -> Any:
        import numpy as np

        return np.exp(values) * max(self.mean, self.floor) if self.is_log else values + self.mean

    def largest_step(self, distance: float) -> float:
        """Return by how much two readings may differ, on the model's scale, before it is more than the field can do."""
        return CONTRADICTION * math.hypot(math.sqrt(self.variance) * distance / self.length, 1.5 * self.noise)

    def gpy_kernel(self) -> Any:
        """Its inputs are x, y and the number of the component."""
        import GPy
        import numpy as np

        space = getattr(GPy.kern, KERNELS[self.kernel])(2, self.variance, self.length, active_dims=[0, 1])
        if self.components == 1:
            return space
        shared = np.full((self.components, 1), math.sqrt(abs(self.correlation)))
        shared[1:] *= math.copysign(1, self.correlation)
        own = np.full(self.components, 1 - abs(self.correlation))
        return space * GPy.kern.Coregionalize(1, self.components, W=shared, kappa=own, active_dims=[2])
