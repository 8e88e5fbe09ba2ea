"""Finding, measuring and subtracting tones in uniform samples. Frequencies are in bins: cycles per record."""

import math

import numpy as np

from harness.arrays import Complexes, Floats

# The four-term window of Nuttall with a continuous first derivative: side lobes at -93 dB, falling 18 dB an octave.
WINDOW_TERMS = (0.355768, -0.487396, 0.144232, -0.012604)
LOBE = 4  # bins from its peak to its first null
ABSORBED_BY_TONE, ABSORBED_BY_DC = 3.6, 1.3  # bins' worth of noise that fitting each through this window takes along
PADDING = 4  # points per bin, so that a peak between two bins reads within 0.05 dB

WEAKEST_TONE = 10 ** (-20 / 10)  # of the strongest, in power. A weaker line that nobody stated is a spur
PROMINENCE = 10 ** (20 / 10)  # over the median of the band, which no peak of noise reaches
ROUNDING = 1e-24  # of the record's power: what the rounding of a constant leaves
MAX_STEPS = 12
SETTLED = 1e-10  # bins: an error that leaves less than -190 dB of a tone
SAMPLES_AT_ONCE = 1 << 14


class Record:
    """Uniform samples, seen through a window."""

    def __init__(self, values: Floats) -> None:
        self._values = values
        self._position = (np.arange(len(values)) + 0.5) / len(values)
        self._window = np.polynomial.chebyshev.chebval(np.cos(2 * np.pi * self._position), WINDOW_TERMS)

    def peak_power(self, values: Floats) -> Floats:
        """The spectrum at PADDING points per bin, scaled so that a tone's peak, or DC, is its mean square."""
        mean = self._mean(values)
        transform = np.fft.rfft((values - mean) * self._window, PADDING * len(values))
        power = 2 * np.abs(transform / self._window.sum()) ** 2
        power[0] = mean**2
        return power

    def power_per_bin(self, values: Floats) -> Floats:
        """The spectrum scaled so that the sum over some bins is the mean square that they hold."""
        return 2 * np.abs(np.fft.rfft(values * self._window)) ** 2 / (len(values) * (self._window @ self._window))

    def find(self, edge: float) -> tuple[Floats, Floats]:
        """Roughly where the strong lines up to `edge` are, and their powers."""
        power = self.peak_power(self._values - self._mean(self._values))[: math.ceil(PADDING * (edge + 1)) + 1]
        least = max(WEAKEST_TONE * power.max(), PROMINENCE * np.median(power), ROUNDING * np.mean(self._values**2))
        middle = power[1:-1]
        peaks = 1 + np.flatnonzero((middle > least) & (middle > power[:-2]) & (middle >= power[2:]))
        return peaks / PADDING, power[peaks]

    def locate(self, stated: Floats, tolerance: float) -> Floats:
        """Roughly where the `stated` tones are, each being within the relative `tolerance`."""
        if not len(stated) or tolerance * stated[-1] < 1 / PADDING:
            return stated
        power = self.peak_power(self._values)
        reach = np.minimum(tolerance * stated, np.diff(stated, prepend=0.0).min() / 2)
        lows, highs = (np.rint(PADDING * (stated + side * reach)).astype(np.intp) for side in (-1, 1))
        return (
            np.array([low + np.argmax(power[low : high + 1]) for low, high in zip(lows, highs, strict=True)]) / PADDING
        )

    def subtract(self, rough: Floats) -> tuple[Floats, Floats, Floats]:
        """Fit DC and the tones near `rough`. Gives their frequencies, their mean squares, and the samples left."""
        bins, phasors = rough, np.zeros(len(rough), dtype=np.complex128)
        rest = self._values - self._mean(self._values)
        for _ in range(MAX_STEPS):
            change, drift = self._project(rest, bins)
            phasors = phasors + change
            power = np.abs(phasors) ** 2
            shift = (drift * phasors.conj()).imag / (2 * np.pi * np.maximum(power, np.finfo(float).tiny))
            # A stated tone that is absent must not wander off and swallow a spur.
            previous, bins = bins, np.clip(bins + shift, rough - 0.5, rough + 0.5)
            rest = self._without(bins, phasors)
            if np.max(np.abs(bins - previous) ** 2 * power) <= SETTLED**2 * power.max():
                break
        return bins, power / 2, rest

    def _mean(self, values: Floats) -> float:
        return float(values @ self._window / self._window.sum())

    def _blocks(self) -> list[slice]:
        return [slice(start, start + SAMPLES_AT_ONCE) for start in range(0, len(self._values), SAMPLES_AT_ONCE)]

    def _turns(self, rows: slice, bins: Floats) -> Complexes:
        return np.exp(2j * np.pi * np.outer(self._position[rows] - 0.5, bins))

    def _project(self, rest: Floats, bins: Floats) -> tuple[Complexes, Complexes]:
        """Each tone's phasor in `rest` and its change over the record. The window keeps the tones apart."""
        centred = self._position - 0.5
        weights = np.array([self._window / self._window.sum(), self._window * centred / (self._window @ centred**2)])
        sums = sum((weights[:, rows] * rest[rows]) @ self._turns(rows, bins).conj() for rows in self._blocks())
        change, drift = 2 * np.asarray(sums)
        return change, drift

    def _without(self, bins: Floats, phasors: Complexes) -> Floats:
        rest = self._values - np.concatenate([(self._turns(rows, bins) @ phasors).real for rows in self._blocks()])
        return rest - self._mean(rest)
