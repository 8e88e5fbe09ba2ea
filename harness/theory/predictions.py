"""The formulas of Kinget, Lazar and Tóth. Times are in seconds, frequencies in rad/s."""

import math

from harness.spec.design import Spec
from harness.theory import noise
from harness.theory.integrator import Poles, poles
from harness.theory.signal import peak

_MUCH = 10.0  # what "much less" and "much greater" mean in (16)


def period(spec: Spec) -> float:
    """T0 = 4δ/(ωu·b), equation (3), with the exact ωu."""
    return 4 * spec.trigger.delta / (poles(spec).omega_u * spec.trigger.b)


def half_period(spec: Spec) -> float:
    """T0/2 + 2/ω2 of equation (17). A late trigger slows the encoder just as 1/ω2 does."""
    return period(spec) / 2 + 2 * (1 / poles(spec).omega_2 + spec.trigger.delay + _trigger_lag(spec))


def _trigger_lag(spec: Spec) -> float:
    return 1 / (math.tau * spec.trigger.bandwidth) if spec.trigger.bandwidth else 0.0


def interval_bounds(half: float, alpha: float) -> tuple[float, float]:
    """Equation (5) if `half` is T0/2, and (17) if it is T0/2 + 2/ω2."""
    return half / (1 + alpha), half / (1 - alpha)


def integral_bound(c: float, alpha: float, t0: float, pair: Poles) -> float:
    """e_B of equation (21), in volt-seconds."""
    cycle = pair.omega_2 * t0
    return (
        c
        * pair.omega_1
        * (4 + cycle)
        * (6 - 2 * alpha + cycle)
        / (2 * (alpha - 1) ** 2 * (alpha + 1) * pair.omega_2**2)
    )


def error_bound(e_b: float, omega: float, bounds: tuple[float, float]) -> float:
    """Equation (23), in volts RMS, with the mean interval T_s of (22)."""
    return e_b * math.sqrt(omega / (math.pi * sum(bounds) / 2))


def gain_and_offset(spec: Spec) -> tuple[float, float]:
    """γ and -γ·X_os of equation (12), extended to unequal resistors and the transconductor."""
    trigger, ratio = spec.trigger, 1 + spec.integrator.r_mismatch
    gamma = trigger.b / (trigger.b + trigger.b_error / 2)
    x_os = (1 + ratio) * spec.opamp.offset + spec.transconductor.offset + trigger.b_error / 2
    return gamma * ratio, -gamma * x_os + 0.0


def swing_demand(spec: Spec, pair: Poles, c: float) -> float:
    """The peak of y: it runs on past the threshold until the reversed z has got through the loop's lag."""
    trigger = spec.trigger
    onward, back = pair.omega_u * (trigger.b + c), pair.omega_u * (trigger.b - c)
    lag = 1 / pair.omega_2 + _trigger_lag(spec)
    overshoot = onward * trigger.delay + lag * (onward - back * math.log(1 + onward / back))
    return trigger.delta + max(trigger.delta_error, 0) + overshoot


def _decibels(volts: float) -> float | None:
    return 20 * math.log10(volts) if volts > 0 else None


def predict(spec: Spec) -> dict[str, float]:
    """Everything that the theory says of a design with a macromodel, named as in `spec.metrics`."""
    pair, t0, c = poles(spec), period(spec), peak(spec.input)
    alpha, omega = c / spec.trigger.b, math.tau * spec.input.bandwidth
    gain, offset = gain_and_offset(spec)
    lag = _trigger_lag(spec)
    figures: dict[str, float | None] = {
        "omega_u": pair.omega_u,
        "omega_1": pair.omega_1,
        "omega_2": pair.omega_2,
        "t0": t0,
        "alpha": alpha,
        "gain": gain,
        # Equation (19), and the time from the threshold until z crosses zero.
        "delay": 1 / pair.omega_2 + spec.trigger.delay + math.log(2) * lag,
        "offset": offset,
        "slew_demand": pair.omega_u * (spec.trigger.b + max(spec.trigger.b_error, 0) + c),
        "omega_over_omega_2": omega / pair.omega_2,
        "resistor_noise": _decibels(math.sqrt(noise.resistor_density(spec) * spec.input.bandwidth)),
    }
    if alpha < 1:
        figures["swing_demand"] = swing_demand(spec, pair, c)
        figures |= _bounds(spec, pair, t0, c)
        figures["error_noise"] = _decibels(noise.in_band(spec, half_period(spec)))
        figures["error_clock"] = _decibels(noise.clock_error(spec, half_period(spec)))
    return {name: value for name, value in figures.items() if value is not None}


def _bounds(spec: Spec, pair: Poles, t0: float, c: float) -> dict[str, float | None]:
    alpha, omega = c / spec.trigger.b, math.tau * spec.input.bandwidth
    ideal, slowed = interval_bounds(t0 / 2, alpha), interval_bounds(half_period(spec), alpha)
    e_b = integral_bound(c, alpha, t0, pair)
    leak, settling = pair.omega_1 * slowed[1], pair.omega_2 * slowed[0]
    return {
        "ideal_interval_min": ideal[0],
        "ideal_interval_max": ideal[1],
        "interval_min": slowed[0],
        "interval_max": slowed[1],
        "integral_bound": e_b,
        "error_bound": _decibels(error_bound(e_b, omega, slowed)),
        "omega_1_interval": leak,
        "omega_2_interval": settling,
        "assumptions_hold": omega * _MUCH <= pair.omega_2 and leak * _MUCH <= 1 and settling >= _MUCH,
    }
