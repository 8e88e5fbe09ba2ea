"""An exact encoder for the decoders' tests. It shares no code with the package, and never uses equation (14)."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from harness.waveforms.waveform import Crossings


@dataclass(frozen=True)
class Tones:
    """A DC level plus sines, each an (amplitude, frequency, phase)."""

    tones: tuple
    dc: float = 0.0

    def __call__(self, time, order=0):
        """The signal for order 0, its derivative for 1 and its integral for -1."""
        time = np.asarray(time, dtype=float)
        total = self.dc * {-1: time, 0: np.ones_like(time), 1: np.zeros_like(time)}[order]
        for amplitude, frequency, phase in self.tones:
            omega = 2 * np.pi * frequency
            total = total + amplitude * omega**order * np.sin(omega * time + phase + order * np.pi / 2)
        return total

    def filtered(self, omega_2):
        gains = [omega_2 / (omega_2 + 2j * np.pi * frequency) for _, frequency, _ in self.tones]
        pairs = zip(self.tones, gains, strict=True)
        return Tones(tuple((a * abs(gain), f, p + cmath.phase(gain)) for (a, f, p), gain in pairs), self.dc)

    @property
    def power(self):
        return self.dc**2 + sum(amplitude**2 / 2 for amplitude, _, _ in self.tones)


PAPER_INPUT = Tones(((0.25, 1e6, 0.0), (0.25, 1.5e6, 0.0)))
# For a bandwidth of 1 Hz: no simple ratios, and one tone on the band's very edge.
AWKWARD = Tones(((0.15, 1.0, 0.4), (0.15, 1 / math.sqrt(2), 1.0), (0.15, 1 / math.pi, 2.0)), 0.05)


def period_for(signal, oversampling, bandwidth=1.0):
    """The T0 that gives about so many crossings per Nyquist period, for b = 1."""
    return (1 - signal.power) / (oversampling * bandwidth)


def encode(signal, t0, count, start=0.0):
    """An ideal TEM with b = 1 whose first crossing, a rising edge, is at `start`."""
    terms = [(a / (2 * math.pi * f), 2 * math.pi * f, p) for a, f, p in signal.tones]

    def area(t):
        return -sum(a * math.cos(omega * t + p) for a, omega, p in terms)

    def x(t):
        return signal.dc + sum(a * omega * math.sin(omega * t + p) for a, omega, p in terms)

    times, z = [start], 1.0
    while len(times) < count:
        t, before = times[-1], area(times[-1])
        length = _root(
            lambda s, t=t, z=z, before=before: s - z * (area(t + s) - before + signal.dc * s) - t0 / 2,
            lambda s, t=t, z=z: 1 - z * x(t + s),
            t0 / 2,
        )
        times.append(t + length)
        z = -z
    return Crossings(np.array(times))


def encode_lossy(signal, t0, omega_1, omega_2, count, drop=5):
    """The same with the integrator of equation (13), as two modes. The first `drop` crossings are left out."""
    poles = (omega_1, omega_2)
    scale = omega_2 / (omega_2 - omega_1)

    def forced(pole, t, z):
        waves = (a * cmath.exp(1j * (2 * math.pi * f * t + p)) / (pole + 2j * math.pi * f) for a, f, p in signal.tones)
        return (signal.dc - z) / pole + sum(wave.imag for wave in waves)

    def advance(modes, t, z, s):
        pairs = zip(poles, modes, strict=True)
        return [forced(pole, t + s, z) + (mode - forced(pole, t, z)) * math.exp(-pole * s) for pole, mode in pairs]

    times, modes, t, z = [], [0.0, 0.0], 0.0, -1.0
    while len(times) < count + drop:

        def miss(s, modes=modes, t=t, z=z):
            slow, fast = advance(modes, t, z, s)
            return -z * scale * (slow - fast) - t0 / 4

        def slope(s, modes=modes, t=t, z=z):
            slow, fast = advance(modes, t, z, s)
            return -z * scale * (omega_2 * fast - omega_1 * slow)

        length = _root(miss, slope, t0 / 2)
        modes, t, z = advance(modes, t, z, length), t + length, -z
        times.append(t)
    return Crossings(np.array(times[drop:]), first_rising=drop % 2 == 0)


def _root(function, slope, guess):
    """Newton's method, kept inside a bracket, for a function that rises through zero."""
    low, high, s = 0.0, math.inf, guess
    for _ in range(100):
        value = function(s)
        low, high = (s, high) if value < 0 else (low, s)
        step = value / slope(s)
        if abs(step) < 1e-9 * s:
            return s - step
        s = s - step if low < s - step < min(high, 2 * s) else min((low + high) / 2, 2 * s)
    raise AssertionError("the encoder does not oscillate")


def with_jitter(crossings, sigma, seed=1, declared=True):
    times = crossings.times + np.random.default_rng(seed).normal(0, sigma, len(crossings))
    return Crossings(times, crossings.first_rising, sigma if declared else 0.0)


def error_db(values, expected):
    return 10 * np.log10(np.mean((values - expected) ** 2))
