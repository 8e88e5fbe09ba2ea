"""The path of one design: from a job, through either engine, to its outcome."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from harness.decoding.figures import decibels
from harness.decoding.timing import quantise
from harness.errors import InputError, SimulationError
from harness.spec.blocks import FEWEST_CROSSINGS
from harness.spec.design import Spec
from harness.spice import simulator
from harness.spice.deck import Part
from harness.studies import diagnosis, exact, ladder, own_opamp, uncertainty
from harness.studies.assessment import Assessment
from harness.studies.convergence import converge
from harness.studies.job import Job
from harness.studies.outcome import Outcome
from harness.studies.pictures import preview
from harness.studies.refinement import Refined, Trial, first_step
from harness.studies.strain import strains
from harness.studies.transient import Bench, require_size
from harness.theory.encoder import Encoding, unmodelled
from harness.theory.predictions import half_period, predict
from harness.waveforms.waveform import Crossings, Waveform

_RESOLUTION_RESERVE = 1.5


def execute(job: Job) -> Outcome:
    """Run a job. Bad input raises; a design that cannot work, or a simulation that breaks down, is an outcome."""
    if job.engine == "model":
        exact.require_linear(job.design)
    else:
        require_size(job)
    if fault := diagnosis.impossible(job.design):
        return Outcome(job.engine, fault=fault)
    try:
        linear, part, measured = own_opamp.characterise(job) if job.model else (job.design, None, None)
    except SimulationError as error:
        return Outcome(job.engine, breakdown=str(error))
    outcome = Outcome(job.engine, predicted=predict(linear), opamp=measured)
    if fault := diagnosis.too_sparse(half_period(linear), linear.input.bandwidth):
        return dataclasses.replace(outcome, fault=fault)
    encoding = exact.encode_record(linear, job.length)
    outcome = (
        _solved(job, outcome, encoding) if job.engine == "model" else _simulated(job, outcome, encoding, linear, part)
    )
    if measured and not outcome.fault:
        outcome = own_opamp.with_stability(outcome, measured["phase_margin"])
    if not all(map(math.isfinite, outcome.metrics.values())):
        return Outcome(job.engine, breakdown="the result holds a value that is not a number", deck=outcome.deck)
    return outcome


def first_deck(job: Job) -> str:
    """The deck that a run would try first, without simulating the TEM."""
    require_size(job)
    linear, part, _ = own_opamp.characterise(job) if job.model else (job.design, None, None)
    encoding = exact.encode_record(linear, job.length)
    bench = Bench(job, linear, encoding, part)
    return bench.deck(_ladder(part)[0], first_step(job, bench, _expected(job, linear, encoding)))


def _ladder(part: Part | None) -> tuple[ladder.Rung, ...]:
    return ladder.OWN_OPAMP if part else ladder.MACROMODEL


def _solved(job: Job, outcome: Outcome, encoding: Encoding) -> Outcome:
    design = job.design
    outcome = _with_nodes(outcome, job, exact.nodes_of(design, encoding), encoding.crossings)
    if encoding.stalled:
        stall = diagnosis.stall(design, encoding.crossings, encoding.ending, None)
        return dataclasses.replace(outcome, fault=stall, crossings=encoding.crossings)
    record = exact.record_of(encoding.crossings, job.length)
    if fault := diagnosis.too_sparse(float(record.intervals.mean()), design.input.bandwidth):
        return dataclasses.replace(outcome, fault=fault, crossings=record)
    demands = {"slew_demand": encoding.y_slope, "swing_demand": encoding.y_peak}
    return concluded(outcome, Assessment(design, record, job.calibration), demands)


def _simulated(job: Job, outcome: Outcome, encoding: Encoding, linear: Spec, part: Part | None) -> Outcome:
    expected = _expected(job, linear, encoding)
    bench = Bench(job, linear, encoding, part)
    try:
        refined = converge(job, linear, bench, _ladder(part), first_step(job, bench, expected))
    except SimulationError as error:
        return dataclasses.replace(outcome, breakdown=str(error), deck=bench.last_deck)
    transient, assessment = refined.fine.transient, refined.fine.assessment
    limits = own_opamp.limits_of(outcome.opamp)
    outcome = dataclasses.replace(
        _with_nodes(outcome, job, transient.trace.nodes, transient.crossings),
        deck=transient.deck,
        numerics=_numerics(refined),
        refinable=refined.refinable,
        macromodel=own_opamp.macromodel_metrics(expected) if expected and part else None,
    )
    demands = _demands(refined.fine)
    strain = strains(linear, transient, outcome.predicted, limits)
    if assessment is None:
        if transient.stalled:
            fault = diagnosis.stall(linear, transient.crossings, transient.trace.ending["y"], limits)
        else:
            record = exact.record_of(transient.crossings, job.length)
            fault = diagnosis.too_sparse(float(record.intervals.mean()), linear.input.bandwidth) or ""
        fault = ". ".join([fault, *(warning.rstrip(".") for warning in strain)])
        return dataclasses.replace(outcome, fault=fault, crossings=transient.crossings)
    if (
        part
        and strain
        and not refined.converged
        and strains(linear, refined.coarse.transient, outcome.predicted, limits)
    ):
        fault = f"the opamp does not follow the loop, and the crossings are erratic. {' '.join(strain).rstrip('.')}"
        return dataclasses.replace(outcome, fault=fault, crossings=transient.crossings)
    if expected and not unmodelled(job.design):
        demands["model_distance"] = _distance(assessment.crossings, expected.crossings)
    outcome = dataclasses.replace(outcome, warnings=tuple(strain))
    return concluded(outcome, assessment, demands, _spreads(refined))


def _expected(job: Job, linear: Spec, encoding: Encoding) -> Assessment | None:
    """What the linear macromodel gives: it guides the first step, and stands beside a real opamp's result."""
    record = encoding.crossings.part(job.length.settle)
    if encoding.stalled or len(record) < FEWEST_CROSSINGS:
        return None
    if diagnosis.too_sparse(float(record.intervals.mean()), linear.input.bandwidth):
        return None
    return Assessment(linear, record, job.calibration)


def _demands(trial: Trial) -> dict[str, float]:
    return {"slew_demand": trial.transient.trace.y_slope, "swing_demand": trial.transient.trace.y_peak}


def _spreads(refined: Refined) -> dict[str, float]:
    fine, coarse = (
        (trial.assessment.figures[0] if trial.assessment else {}) | _demands(trial)
        for trial in (refined.fine, refined.coarse)
    )
    return {name: abs(value - coarse.get(name, value)) for name, value in fine.items()} | refined.spreads


def _distance(simulated: Crossings, solved: Crossings) -> float:
    count = min(len(simulated), len(solved)) - 1
    return float(np.abs(simulated.intervals[:count] - solved.intervals[:count]).max())


def _numerics(refined: Refined) -> dict[str, Any]:
    transient = refined.fine.transient
    settings = dataclasses.asdict(transient.numerics)
    return {"rung": refined.rung.name, **settings, "points": transient.trace.points, "ngspice": simulator.version()}


def concluded(
    outcome: Outcome,
    assessment: Assessment,
    extra: Mapping[str, float],
    spreads: Mapping[str, float] | None = None,
    resolution: float = 0.0,
) -> Outcome:
    """The outcome with its metrics and their ranges.

    `spreads` is what two step sizes leave in doubt; `resolution` is the error, in volts, that a file's rounded times
    should give. That is an expectation and no bound, so the ranges allow for more of it.
    """
    design, spreads = assessment.design, spreads or {}
    floor = spreads.get("error_compensated", 0.0) + assessment.decoder_floor + resolution
    if design.decoder.clock:  # the counter is part of the design, so it is no part of the floor
        try:
            counted = quantise(assessment.crossings, design.decoder.clock)
        except InputError as error:
            return dataclasses.replace(outcome, fault=str(error), crossings=assessment.crossings)
        assessment = Assessment(design, counted, assessment.calibration)
    figures, missing = assessment.figures
    metrics = {**figures, "error_floor": decibels(floor), **extra}
    return dataclasses.replace(
        outcome,
        metrics={name: float(value) for name, value in metrics.items()},
        ranges=uncertainty.ranges(assessment, metrics, floor + _RESOLUTION_RESERVE * resolution, spreads),
        missing=missing,
        warnings=(*outcome.warnings, *diagnosis.record_warnings(design, assessment.crossings)),
        numerics=outcome.numerics | {"decoder": assessment.method},
        calibration=assessment.calibration,
        crossings=assessment.crossings,
    )


def _with_nodes(outcome: Outcome, job: Job, nodes: dict[str, Waveform], crossings: Crossings) -> Outcome:
    whole = {name.removeprefix("xtem."): wave for name, wave in nodes.items()} if job.keep_nodes else {}
    return dataclasses.replace(outcome, preview=preview(nodes, crossings), nodes=whole)
