"""How much noise reaches the decoded signal. Densities are one-sided, in V²/Hz, referred to x."""

import math

import numpy as np

from harness.spec.design import Spec, resistance
from harness.spec.units import ZERO_CELSIUS
from harness.theory.integrator import poles

BOLTZMANN = 1.380649e-23

_TRIGGER_BAND_PER_HALF_PERIOD = 50.0  # the default of trigger.noise_bandwidth, 100/T0
_DECODER_BAND = 1.04  # its noise bandwidth: the low-pass is flat to the bandwidth, and closed at 1.1 times it
_LINEAR_INTERPOLATION_POWER = 2 / 3  # of the samples' own


def resistor_density(spec: Spec) -> float:
    """4kTR of the input and the feedback resistor, on each side."""
    if spec.topology == "gm-c":
        return 0.0
    sides = 2 if spec.topology == "differential" else 1
    kelvin = spec.simulation.temperature + ZERO_CELSIUS
    return sides * 4 * BOLTZMANN * kelvin * resistance(spec) * _noise_gain(spec)


def _noise_gain(spec: Spec) -> float:
    return 1.0 if spec.topology == "gm-c" else 1 + 1 / (1 + spec.integrator.r_mismatch)


def amplifier_density(spec: Spec) -> float:
    """At the amplifier's own input."""
    return (spec.opamp.noise_density or spec.transconductor.noise_density) ** 2


def wideband_variance(spec: Spec, half_period: float) -> float:
    """Above ωu an opamp follows its own noise, which so reaches the trigger and is folded into the band."""
    band = spec.trigger.noise_bandwidth or _TRIGGER_BAND_PER_HALF_PERIOD / half_period
    return spec.opamp.noise_density**2 * min(poles(spec).omega_2 / 4, band)


def in_band(spec: Spec, half_period: float) -> float:
    """All noise in the decoded signal, in volts RMS."""
    bandwidth = _DECODER_BAND * spec.input.bandwidth
    white = resistor_density(spec) + amplifier_density(spec) * _noise_gain(spec) ** 2
    # A threshold's error is an error of the integral, sampled once an interval; decoding differentiates it.
    threshold = spec.trigger.noise**2 + wideband_variance(spec, half_period)
    shaped = threshold * 2 * mean_interval(spec, half_period) * (math.tau * bandwidth / poles(spec).omega_u) ** 2 / 3
    return math.sqrt((white + shaped) * bandwidth)


def mean_interval(spec: Spec, half_period: float) -> float:
    """The local period is T0/(1 - (x/b)²)."""
    power = spec.input.dc**2 + sum(tone.amplitude**2 / 2 for tone in spec.input.tones)
    return half_period / (1 - power / spec.trigger.b**2)


def jitter_error(sigma: float, b: float, bandwidth: float, interval: float) -> float:
    """Independent jitter σ on each t_k gives 2bσ·sqrt(Ω/(πT)) volts RMS, where T is the mean interval."""
    return 2 * b * sigma * math.sqrt(2 * bandwidth / interval)


def clock_error(spec: Spec, half_period: float) -> float:
    """A counter's jitter is 1/√12 of its tick."""
    sigma = 1 / (spec.decoder.clock * math.sqrt(12)) if spec.decoder.clock else 0.0
    return jitter_error(sigma, spec.trigger.b, spec.input.bandwidth, mean_interval(spec, half_period))


def sample_levels(spec: Spec, half_period: float, spacing: float) -> tuple[float, float, float]:
    """The RMS of samples, this far apart, that stand for the noise of the resistors, the amplifier and the trigger.

    What the opamp's noise has above the samples' band acts at the trigger only, so it is added there.
    """
    rate = 1 / spacing
    frequency = np.linspace(0, 4 * rate, 2001)
    passed = np.sinc(frequency / rate) ** 4 / (1 + (math.tau * frequency / poles(spec).omega_2) ** 2)
    played = spec.opamp.noise_density**2 * float(np.trapezoid(passed, frequency))
    threshold = spec.trigger.noise**2 + max(wideband_variance(spec, half_period) - played, 0.0)
    return (
        math.sqrt(resistor_density(spec) * rate / 2),
        math.sqrt(amplifier_density(spec) * rate / 2),
        math.sqrt(threshold / _LINEAR_INTERPOLATION_POWER),
    )
