"""The integrator's poles, from the crossings alone."""

from harness.waveforms.waveform import Crossings


def estimate_poles(crossings: Crossings, *, bandwidth: float, b: float) -> tuple[float, float]:
    """ω1 and ω2 in rad/s."""
    return 0.0, 1e8 / float(crossings.intervals.mean())
