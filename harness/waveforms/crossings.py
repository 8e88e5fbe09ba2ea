"""The crossing times of a clean signal, such as the z of our own simulations."""

import numpy as np

from harness.waveforms.waveform import Crossings, Waveform


def zero_crossings(wave: Waveform) -> Crossings:
    """Interpolate linearly across each change of `values > 0`. Only the two points around a change matter."""
    high = wave.values > 0
    before = np.flatnonzero(high[1:] != high[:-1])
    after = before + 1
    share = wave.values[before] / (wave.values[before] - wave.values[after])
    times = wave.time[before] + share * (wave.time[after] - wave.time[before])
    return Crossings(times, first_rising=bool(high[after[0]]) if len(after) else True)
