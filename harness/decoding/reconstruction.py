"""A decoded signal."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from harness.arrays import Floats
from harness.decoding.threads import one_thread

# Inside this package time is counted in Nyquist periods from the first crossing, and voltage in units of b.
# The band's edge is then at π rad per unit, whatever the design's scale.
Curve = Callable[[Floats], Floats]

POINTS_AT_ONCE = 4096  # keeps the basis of an evaluation in the cache


@dataclass(frozen=True, eq=False)
class Reconstruction:
    """The decoded signal: call it with times in seconds to get volts.

    `span` is the first and the last crossing. The record says nothing of the signal outside it, so there the
    value is NaN.
    """

    span: tuple[float, float]
    bandwidth: float
    b: float
    curve: Curve = field(repr=False)

    @overload
    def __call__(self, time: float) -> float: ...
    @overload
    def __call__(self, time: ArrayLike) -> Floats: ...
    def __call__(self, time: ArrayLike) -> Floats | float:
        times = np.asarray(time, dtype=np.float64)
        flat = times.ravel()
        values = np.empty(flat.size)
        with one_thread():
            for start in range(0, flat.size, POINTS_AT_ONCE):
                values[start : start + POINTS_AT_ONCE] = self._evaluate(flat[start : start + POINTS_AT_ONCE])
        return values.reshape(times.shape) if times.ndim else float(values[0])

    def _evaluate(self, time: Floats) -> Floats:
        first, last = self.span
        inside = (time >= first) & (time <= last)
        periods = np.where(inside, time - first, 0.0) * (2 * self.bandwidth)
        return np.where(inside, self.b * self.curve(periods), np.nan)
