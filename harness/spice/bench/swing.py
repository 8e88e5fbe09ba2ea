"""How far the output follows its target."""

import numpy as np
from numpy.typing import NDArray

from harness.spice.bench.response import Response
from harness.spice.bench.rig import Loop, Plots, Rig

_STEPS = 100  # from rest to each end
_BEYOND_RAILS = 1.1
_DEPARTURE = 0.02  # of the target's range: the output has clipped where it lags by this much


def swing_limits(rig: Rig, response: Response) -> tuple[float | None, float | None]:
    """The lowest and the highest output, from rest; None where the model sets no limit within its supplies."""
    end = _BEYOND_RAILS * rig.reach
    return _limit(rig, response, -end), _limit(rig, response, end)


def _limit(rig: Rig, response: Response, end: float) -> float | None:
    """A sweep outwards from rest, since a model that starts at its rail seldom converges."""

    def complete(plots: Plots) -> bool:
        return "dc1" in plots and len(plots["dc1"]["output"]) >= _STEPS

    plots, _ = rig.run(Loop(), ".save output target", f".dc vtarget 0 {end!r} {end / _STEPS!r}", complete=complete)
    return _clipped(plots["dc1"]["target"], plots["dc1"]["output"], response.dc_gain, end)


def _clipped(target: NDArray[np.float64], output: NDArray[np.float64], gain: float, end: float) -> float | None:
    linear = output[0] + target * gain / (1 + gain)
    lost = np.flatnonzero(abs(output - linear) > _DEPARTURE * abs(end))
    if not lost.size:
        return None
    reached = output[: lost[0] + 1]  # some parts turn back at their limit
    return float(reached.max() if end > 0 else reached.min())
