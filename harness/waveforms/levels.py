"""The two levels of a square wave."""

import numpy as np

from harness.arrays import Floats
from harness.errors import InputError
from harness.waveforms.waveform import Waveform

_SPIKE_SHARE = 0.005  # of the samples at either extreme, left out of the first guess
_REFINEMENTS = 3
_MAX_SAMPLES = 200_000  # enough for a median
_NEAR = 0.15  # of the swing
_MIN_DWELL = 0.55  # of the time on either side spent near its level; a sine has 0.41, a ramp 0.30
_FLAT = 1e-6  # a swing this small beside the level is a simulator's round-off


def levels(wave: Waveform) -> tuple[float, float]:
    """The low and the high level. Refuse a signal that does not rest at two levels."""
    if len(wave.values) < 2 or not np.isfinite(wave.values).all():
        raise InputError(f"{describe(wave)} needs two or more samples, all of them finite")
    least, most = float(wave.values.min()), float(wave.values.max())
    if most - least <= _FLAT * max(abs(least), abs(most)):
        raise InputError(f"{describe(wave)} is flat at {most:.6g}; expected the encoder's square wave z")
    values, weights = _weighted_samples(wave)
    for guess in (np.quantile(values, [_SPIKE_SHARE, 1 - _SPIKE_SHARE]).mean(), (least + most) / 2):
        if found := _levels_around(float(guess), values, weights):
            return found
    raise InputError(
        f"{describe(wave)} is no square wave: it moves between {least:.4g} and {most:.4g} without resting at two "
        "levels. Name the encoder's output z, or give a threshold to cut this signal at"
    )


def describe(wave: Waveform) -> str:
    return f"signal {wave.name!r}" if wave.name else "the signal"


def _weighted_samples(wave: Waveform) -> tuple[Floats, Floats]:
    """Values in rising order with the time that each stands for, as a simulator crowds its points on the edges."""
    spans = np.diff(wave.time, prepend=wave.time[0], append=wave.time[-1])
    # A held record does not say how long its last value stands.
    weights = np.append(spans[1:-1], spans.mean()) if wave.held else spans[1:] + spans[:-1]
    values = wave.values
    if len(values) > _MAX_SAMPLES:
        chosen = np.random.default_rng(0).integers(len(values), size=_MAX_SAMPLES)
        values, weights = values[chosen], weights[chosen]
    order = np.argsort(values)
    return values[order], weights[order]


def _levels_around(middle: float, values: Floats, weights: Floats) -> tuple[float, float] | None:
    for _ in range(_REFINEMENTS):
        sides = (values < middle, values > middle)
        if not all(weights[side].sum() > 0 for side in sides):
            return None
        low, high = (_median(values[side], weights[side]) for side in sides)
        middle = (low + high) / 2
    dwells = [
        np.average(np.abs(values[side] - level) <= _NEAR * (high - low), weights=weights[side])
        for side, level in zip(sides, (low, high), strict=True)
    ]
    return (low, high) if min(dwells) >= _MIN_DWELL else None


def _median(values: Floats, weights: Floats) -> float:
    total = np.cumsum(weights)
    return float(values[np.searchsorted(total, total[-1] / 2)])
