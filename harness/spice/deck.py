"""From a spec to a self-contained ngspice deck. No text of the user's enters it but an opamp model's cards."""

import math
from dataclasses import dataclass

from PySpice.Spice.Netlist import Circuit, SubCircuit

from harness.errors import InputError
from harness.spec.design import Spec, dc_gain, omega_t, resistance
from harness.spice.blocks import block
from harness.spice.sources import GROUND, Noise, add_common_mode, add_input, add_noise

WITNESS = "witness"  # a node that holds 1 V if the operating point was a true one

_TITLE = "Time Encoding Machine, written by tem-harness"
_HOW_TO_RUN = "* Run: ngspice -b -r out.raw circuit.cir\n* x is the input, y the integral, z the output.\n"
_RESET_STRENGTH = 1000.0  # times 1/R: the output starts within a thousandth of b from rest
_ABSOLUTE_TOLERANCE = 1e-9  # of the design's own voltage, current and charge, so that a design may have any scale


@dataclass(frozen=True)
class Numerics:
    """How a design is simulated. None of this is a property of the circuit."""

    t0: float  # the encoder's period, which scales the trigger's own timing
    stop: float
    step: float
    sharpness: float  # the gain in front of the trigger's switch
    reltol: float
    edge: float = 0.0  # the time constant that rounds the edges of the feedback
    trim: float = 0.0  # volts off each threshold, which give back the time that this lag adds to an interval
    method: str = "trap"
    start: str = "rest"  # or "reset": from an operating point with the capacitors shorted
    options: str = ""  # further ones, for a user's opamp


@dataclass(frozen=True)
class Part:
    """The user's opamp, wired to its supplies as the subcircuit tem_part."""

    cards: str
    fully_differential: bool


def build_deck(spec: Spec, numerics: Numerics, *, noise: Noise | None = None, part: Part | None = None) -> str:
    circuit = Circuit(_TITLE)
    add_input(circuit, spec.input)
    n_in, n_amp, n_trigger = add_noise(circuit, noise, numerics.stop)
    circuit.subcircuit(_comparator(spec, numerics, n_trigger))
    if spec.topology == "gm-c":
        _add_gm_c(circuit, spec, n_amp)
        blocks = [block("gm_c")]
    else:
        _add_active_rc(circuit, spec, numerics, n_in, n_amp)
        circuit.subcircuit(_amplifier(spec, part))
        blocks = [part.cards if part else block("opamp"), block("aids"), block(spec.topology.replace("-", "_"))]
    shared = [] if n_trigger == GROUND else [f".global {n_trigger}"]
    circuit.raw_spice = "\n".join([_HOW_TO_RUN, *shared, block("trigger"), *blocks, "* This design."])
    return "\n".join([str(circuit).rstrip(), *_analysis(spec, numerics, part), ".end", ""])


def _comparator(spec: Spec, numerics: Numerics, noise_node: str) -> SubCircuit:
    trigger = spec.trigger
    wrapper = SubCircuit("tem_comparator", "y", "z")
    sensed = "y"
    if noise_node != GROUND:
        sensed = "noisy"
        wrapper.VCVS("noise", sensed, "y", noise_node, GROUND, 1)
    levels = {"b": trigger.b, "delta": trigger.delta, "b_error": trigger.b_error, "delta_error": trigger.delta_error}
    timing = {"t_delay": trigger.delay, "tau": 1 / (math.tau * trigger.bandwidth) if trigger.bandwidth else 0}
    aids = {"t0": numerics.t0, "sharpness": numerics.sharpness, "trim": numerics.trim}
    wrapper.X("trigger", "tem_trigger", sensed, "z", **levels, **timing, **aids)
    return wrapper


def _amplifier(spec: Spec, part: Part | None) -> SubCircuit:
    differential = spec.topology == "differential"
    pins = ("inp", "inn", "outp", "outn") if differential else ("inp", "inn", "out")
    wrapper = SubCircuit("tem_amplifier", *pins)
    if part is None:
        wrapper.X("opamp", "tem_opamp_differential" if differential else "tem_opamp", *pins, **_macromodel(spec))
    elif part.fully_differential == differential:
        wrapper.X("opamp", "tem_part", *pins)
    elif differential:  # one single-ended opamp on each side
        wrapper.V("ref", "ref", GROUND, spec.opamp.reference)
        wrapper.X("a", "tem_part", "ref", "inn", "outp")
        wrapper.X("b", "tem_part", "ref", "inp", "outn")
    else:
        raise InputError('opamp.model: this opamp is fully differential; it needs topology = "differential"')
    return wrapper


def _macromodel(spec: Spec) -> dict[str, float]:
    opamp = spec.opamp
    imperfections = {
        "v_offset": opamp.offset,
        "omega_second": opamp.second_pole and math.tau * opamp.second_pole,
        "slew_rate": opamp.slew_rate,
        "swing": opamp.swing,
        "r_out": opamp.output_resistance,
        "cm_gain": opamp.cmrr and 1 / opamp.cmrr,
    }
    return {"dc_gain": dc_gain(spec), "omega_t": omega_t(spec), **{k: v for k, v in imperfections.items() if v}}


def _add_active_rc(circuit: Circuit, spec: Spec, numerics: Numerics, n_in: str, n_amp: str) -> None:
    parts, r = spec.integrator, resistance(spec)
    reference = "ref" if spec.opamp.reference else GROUND
    if spec.opamp.reference:
        circuit.V("ref", reference, GROUND, spec.opamp.reference)
    values = {"r_in": r, "r_back": r * (1 + parts.r_mismatch), "c_int": parts.c, "t0": numerics.t0}
    if numerics.start == "reset":
        values["g_reset"] = _RESET_STRENGTH / r
        circuit.X("witness", "tem_witness", WITNESS)
    if numerics.edge:
        values |= {"t_edge": numerics.edge, "b": spec.trigger.b}
    nodes = ("x", "y", "z", reference, n_in, n_amp)
    if spec.topology == "differential":
        skew = {"r_skew": parts.side_r_mismatch, "c_skew": parts.side_c_mismatch}
        circuit.X("tem", "tem_differential", *nodes, add_common_mode(circuit, spec.input), **values, **skew)
    else:
        circuit.X("tem", "tem_single_ended", *nodes, **values)


def _add_gm_c(circuit: Circuit, spec: Spec, n_amp: str) -> None:
    cell, r = spec.transconductor, resistance(spec)
    values = {"gm": 1 / r, "c_int": spec.integrator.c, "r_out": dc_gain(spec) * r, "omega_pole": omega_t(spec)}
    circuit.X("tem", "tem_gm_c", "x", "y", "z", n_amp, **values, cubic=cell.cubic, v_offset=cell.offset)


def _analysis(spec: Spec, numerics: Numerics, part: Part | None) -> list[str]:
    # Any code model, even POLY, would force trtol to 1 without xtrtol.
    options = f".options method={numerics.method} reltol={numerics.reltol:.3g} xtrtol=7"
    if part is None:  # a user's model is left with the tolerances that it was written for
        volts = _ABSOLUTE_TOLERANCE * min(spec.trigger.b, spec.trigger.delta)
        options += f" vntol={volts:.3g} abstol={volts / resistance(spec):.3g} chgtol={volts * spec.integrator.c:.3g}"
    options = f"{options} {numerics.options}".rstrip()
    inner = {"single-ended": ("v", "out"), "differential": ("va", "vb", "outp", "outn"), "gm-c": ()}[spec.topology]
    return [
        options,
        f".temp {spec.simulation.temperature!r}",
        ".save v(x) v(y) v(z) "
        + " ".join(f"v(xtem.{node})" for node in inner)
        + f" v({WITNESS})" * (numerics.start == "reset"),
        f".tran {numerics.step!r} {numerics.stop!r} 0 {numerics.step!r}" + (" uic" if numerics.start == "rest" else ""),
    ]
