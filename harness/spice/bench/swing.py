"""How far the output follows its target."""

import contextlib
import math

import numpy as np
from numpy.typing import NDArray

from harness.errors import SimulationError
from harness.spice.bench.response import Response
from harness.spice.bench.rig import Loop, Plots, Rig

_Curve = tuple[NDArray[np.float64], NDArray[np.float64]]  # target and output

_STEPS = 100  # from rest to each end
_BEYOND_RAILS = 1.1
_DEPARTURE = 0.02  # of the target's range: the output has clipped where it lags by this much
_RAMP_STEPS = 500
_RAMP_LAG = 0.005  # volts at the input, and a share of the range: too little to slew, or to pass for clipping


def swing_limits(rig: Rig, response: Response) -> tuple[float | None, float | None]:
    """The lowest and the highest output, from rest; None where the model sets no limit within its supplies."""
    end = _BEYOND_RAILS * rig.reach
    return _limit(rig, response, -end), _limit(rig, response, end)


def _limit(rig: Rig, response: Response, end: float) -> float | None:
    """Outwards from rest, since a model that starts at its rail seldom converges.

    A DC sweep is quick, but may leap to another solution of the model's equations. A slow ramp in time cannot.
    """
    with contextlib.suppress(SimulationError):
        return _clipped(_sweep(rig.within(0.5), end), response, end)
    return _clipped(_ramp(rig, response, end), response, end)


def _clipped(curve: _Curve, response: Response, end: float) -> float | None:
    target, output = curve
    linear = output[0] + target * response.dc_gain / (1 + response.dc_gain)
    lost = np.flatnonzero(abs(output - linear) > _DEPARTURE * abs(end))
    if not lost.size:
        return None
    reached = output[: lost[0] + 1]  # some parts turn back at their limit
    if abs(reached[-1] - reached[-2]) > _DEPARTURE * abs(end):
        raise SimulationError(f"the output leaps away at {reached[-2]:.3g} V from rest, and does not clip")
    return float(reached.max() if end > 0 else reached.min())


def _sweep(rig: Rig, end: float) -> _Curve:
    def complete(plots: Plots) -> bool:
        return "dc1" in plots and len(plots["dc1"]["output"]) >= _STEPS

    plots, _ = rig.run(Loop(), ".save output target", f".dc vtarget 0 {end!r} {end / _STEPS!r}", complete=complete)
    return plots["dc1"]["target"], plots["dc1"]["output"]


def _ramp(rig: Rig, response: Response, end: float) -> _Curve:
    if response.gbw is None:
        raise SimulationError("the DC sweep fails, and the model has no pole to ramp by")
    duration = max(abs(end), 1.0) / (_RAMP_LAG * 2 * math.pi * response.gbw)
    step = duration / _RAMP_STEPS

    def complete(plots: Plots) -> bool:
        return "tran1" in plots and plots["tran1"]["time"][-1] > duration - step

    loop, analysis = Loop(f"pwl(0 0 {duration!r} {end!r})"), f".tran {step!r} {duration!r} 0 {step!r}"
    plots, _ = rig.starting_at(max(response.rung, 1)).run(loop, ".save output target", analysis, complete=complete)
    return plots["tran1"]["target"], plots["tran1"]["output"]
