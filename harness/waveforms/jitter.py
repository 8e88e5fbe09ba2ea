"""The timing uncertainty of edges found between samples."""

import numpy as np
from numpy.typing import NDArray

from harness.arrays import Floats
from harness.waveforms.resolution import RMS_OF_ROUNDING, sample_time_error
from harness.waveforms.waveform import Waveform

Indices = NDArray[np.intp]

_UNRESOLVED = 0.9  # of the swing: an edge that goes so far in one step could lie anywhere in that step
_QUIET_PART = (0.5, 0.8)  # of a pulse: ringing has died down, and the next edge has not begun
_MAX_NOISE_OVER_ROUGHNESS = 3  # allows for noise that a scope's bandwidth has smoothed over several samples


def sampled_jitter(wave: Waveform, starts: Indices, ends: Indices, times: Floats, *, swing: float) -> float:
    """RMS error of `times`, the zero crossings of the edges that run from the samples `starts` to `ends`."""
    before = np.clip(np.searchsorted(wave.time, times, side="right") - 1, starts, ends - 1)
    slowness = (wave.time[ends] - wave.time[starts]) / np.abs(wave.values[ends] - wave.values[starts])
    variance = (
        sample_time_error(wave.time)[before] ** 2
        + _interpolation_error(wave, before, times, slowness, swing) ** 2
        + (_noise(wave, times) * slowness) ** 2
    )
    return float(np.sqrt(variance.mean()))


def _interpolation_error(wave: Waveform, before: Indices, times: Floats, slowness: Floats, swing: float) -> Floats:
    """How far a straight line between two samples may miss the edge, judged by the edge's curvature."""
    left, right = wave.time[before], wave.time[before + 1]
    anywhere = (right - left) * RMS_OF_ROUNDING
    # The lesser of the two, as the other may be the corner at which a straight ramp ends.
    bend = np.minimum(np.abs(_bend(wave, before)), np.abs(_bend(wave, before + 1)))
    missed = bend * np.abs((times - left) * (right - times)) * slowness
    unresolved = np.abs(wave.values[before + 1] - wave.values[before]) >= _UNRESOLVED * swing
    return np.where(unresolved, anywhere, np.fmin(missed, anywhere))


def _bend(wave: Waveform, at: Indices) -> Floats:
    """Half the second derivative at these samples; NaN where a time repeats or the record ends."""
    around = np.clip(at + np.array([[-1], [0], [1]]), 0, len(wave.time) - 1)
    spans = np.diff(wave.time[around], axis=0)
    spans[spans == 0] = np.nan
    slopes = np.diff(wave.values[around], axis=0) / spans
    return (slopes[1] - slopes[0]) / spans.sum(axis=0)


def _noise(wave: Waveform, times: Floats) -> float:
    """RMS noise on the levels. A slow, smooth settling is scatter too, but it is not rough, so it does not count."""
    pulse = np.interp(wave.time, times, np.arange(len(times)))
    part = pulse % 1
    quiet = np.flatnonzero((part > _QUIET_PART[0]) & (part < _QUIET_PART[1]))
    if len(quiet) < 2:
        return 0.0
    values = wave.values[quiet]
    sides = [side for side in (values[values > 0], values[values <= 0]) if len(side)]
    scatter = np.sqrt(sum(side.var() * len(side) for side in sides) / len(values))
    off_line = _bend(wave, quiet) * (wave.time[quiet] - wave.time[quiet - 1])
    off_line *= wave.time[quiet + 1] - wave.time[quiet]
    off_line = off_line[np.isfinite(off_line)]
    roughness = np.sqrt(np.mean(off_line**2)) if len(off_line) else np.inf
    return float(min(scatter, _MAX_NOISE_OVER_ROUGHNESS * roughness))
