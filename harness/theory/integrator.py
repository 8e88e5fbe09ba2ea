"""The integrator's transfer function."""

import math
from dataclasses import dataclass

import numpy as np

from harness.spec.design import Spec, dc_gain, omega_t, time_constant

Polynomial = tuple[float, ...]  # highest power first

_NEWTON_POLISHES = 3
_APART = 1e-7  # partial fractions need distinct poles: this costs as many digits as it disturbs


@dataclass(frozen=True)
class Poles:
    """H(s) = ωu·ω2 / ((s + ω1)(s + ω2)), from -z to y: equation (13). In rad/s."""

    omega_u: float
    omega_1: float
    omega_2: float


def poles(spec: Spec) -> Poles:
    """The exact poles of the integrator with a one-pole amplifier."""
    rc, gain, bandwidth = time_constant(spec), dc_gain(spec), omega_t(spec)
    if spec.topology == "gm-c":
        return Poles(1 / rc, 1 / (gain * rc), bandwidth)
    feedback = 1 / (rc * (1 + spec.integrator.r_mismatch))
    both = 1 / rc + feedback
    total, product = bandwidth * (1 + 1 / gain) + both, both * bandwidth / gain
    omega_2 = total / 2 * (1 + math.sqrt(max(1 - 4 * product / total**2, 0.0)))
    # ω1 comes from the product: the difference of two near-equal numbers would lose it.
    return Poles(bandwidth * feedback / omega_2, product / omega_2, omega_2)


@dataclass(frozen=True)
class Transfer:
    """y = (drive·(x - feedback·z) + offset) / denominator, as polynomials in s."""

    drive: Polynomial
    feedback: float
    offset: Polynomial  # includes the offset voltage
    leading: float  # the denominator's first coefficient
    roots: tuple[complex, ...]  # and its roots


def transfer(spec: Spec) -> Transfer:
    """The whole linear macromodel, with output resistance and second pole."""
    if spec.topology == "gm-c":
        pair = poles(spec)
        gain = pair.omega_u * pair.omega_2
        return Transfer((gain,), 1.0, (-gain * spec.transconductor.offset,), 1.0, apart((-pair.omega_1, -pair.omega_2)))
    opamp, rc = spec.opamp, time_constant(spec)
    feedback = 1 / (1 + spec.integrator.r_mismatch)
    both = 1 + feedback
    inverse_gain = np.array([1 / omega_t(spec), 1 / dc_gain(spec)])  # 1/A(s)
    if opamp.second_pole:
        inverse_gain = np.convolve(inverse_gain, [1 / (math.tau * opamp.second_pole), 1])
    output = opamp.output_resistance * spec.integrator.c
    denominator = np.convolve(inverse_gain, [rc + both * output, both])
    denominator[-2] += rc
    drive = (*(-output * inverse_gain).tolist(), 1.0) if output else (1.0,)
    offset = (-rc * opamp.offset, -both * opamp.offset)
    return Transfer(drive, feedback, offset, float(denominator[0]), apart(_roots(tuple(denominator.tolist()), rc)))


def evaluate(polynomial: Polynomial, s: complex) -> complex:
    value: complex = 0.0
    for coefficient in polynomial:
        value = value * s + coefficient
    return value


def _roots(polynomial: Polynomial, rc: float) -> tuple[complex, ...]:
    """Poles lie up to sixteen decades apart, so each root is polished to its own precision."""
    degree = len(polynomial) - 1
    slope = tuple(coefficient * (degree - index) for index, coefficient in enumerate(polynomial[:-1]))
    scaled = [coefficient / rc ** (degree - index) for index, coefficient in enumerate(polynomial)]
    roots = []
    for root in (np.roots(scaled) / rc).astype(complex).tolist():
        for _ in range(_NEWTON_POLISHES):
            root -= evaluate(polynomial, root) / (evaluate(slope, root) or math.inf)
        roots.append(root if root.imag else root.real)
    return tuple(roots)


def apart(roots: tuple[complex, ...]) -> tuple[complex, ...]:
    """The roots, with any that repeats an earlier one moved by a hair."""
    distinct: list[complex] = []
    for root in roots:
        while any(abs(root - other) < _APART * abs(root) for other in distinct):
            root *= 1 + _APART
        distinct.append(root)
    return tuple(distinct)


def residues(numerator: Polynomial, leading: float, roots: tuple[complex, ...]) -> list[complex]:
    return [
        evaluate(numerator, root) / (leading * math.prod(root - other for other in roots if other != root))
        for root in roots
    ]
