"""Which missed or doubled edge, if any, explains a few dozen intervals that no bandlimited signal does.

At low oversampling a healthy interval may be several times its neighbour, so no rule on lengths can tell. Instead each
fault is tried at each place: its intervals are left out, the levels after it are swapped if it changes their parity,
and the rest is scored by how unlikely it is for a full-scale bandlimited signal with a little timing noise.
"""

from dataclasses import dataclass

import numpy as np

from harness.arrays import Floats
from harness.decoding import equations, window
from harness.waveforms.waveform import Crossings

MODEL_ERROR = 1e-3  # of an interval: what any healthy encoder may depart from equation (4)
MIN_SIGNIFICANCE = 40.0  # the χ² that a fault must explain, in units of that per interval which it leaves
COST_PER_INTERVAL = 12.0  # in the same units, so that a wide fault is not preferred for its freedom alone
MIN_SURPLUS = 0.2  # of T0. Every fault moves an integral by T0/2 or more; noise does not come near


@dataclass(frozen=True)
class Fault:
    """One way in which a list of edges goes wrong."""

    kind: str
    intervals: int  # how many it spoils
    swaps_levels: bool
    meaning: str


LOST_PULSE = Fault("lost pulse", 1, False, "two edges are missing")
LOST_EDGE = Fault("lost edge", 1, True, "an edge is missing, which swaps rising and falling from there on")
EXTRA_EDGE = Fault("doubled edge", 2, True, "there is an edge too many, which swaps rising and falling from there on")
GLITCH = Fault("glitch", 3, False, "there are two edges too many")
FAULTS = (LOST_PULSE, LOST_EDGE, EXTRA_EDGE, GLITCH)


def diagnose(record: Crossings) -> tuple[Fault, int] | None:
    """The likeliest fault in a short record in Nyquist periods, and the index of the first interval that it spoils."""
    basis = window.matrix(equations.compensated(record))
    error = np.hypot(MODEL_ERROR * record.intervals.mean(), 2 * record.jitter)
    precision = np.linalg.inv(basis @ basis.T + error**2 * np.eye(len(basis)))
    levels = record.levels[None, :-1]
    healthy = _score(precision, levels * record.intervals, levels[..., None])[0][0]
    trials = [(fault, *_best_place(record, precision, fault)) for fault in FAULTS]
    unit = max(min(trial[2] for trial in trials) / len(basis), 1.0)
    fault, place, cost, unknowns = min(
        trials, key=lambda trial: trial[2] + COST_PER_INTERVAL * unit * trial[0].intervals
    )
    t0, surplus = 2 * unknowns[0], unknowns[1:]
    if healthy - cost < MIN_SIGNIFICANCE * unit or np.abs(surplus).max() < MIN_SURPLUS * abs(t0):
        return None
    # An interval that is too short has lost nothing. This is how a stray first or last time shows.
    return (EXTRA_EDGE if fault.intervals == 1 and surplus[0] < 0 else fault), place


def _best_place(record: Crossings, precision: Floats, fault: Fault) -> tuple[int, float, Floats]:
    """Where `fault` explains most; the χ² left; and T0/2 followed by each spoilt interval's surplus length."""
    index = np.arange(len(precision))
    places = index[: len(index) - fault.intervals + 1, None]
    levels = np.where((index > places) & fault.swaps_levels, -1.0, 1.0) * record.levels[:-1]
    columns = [levels, *(levels * (index == places + offset) for offset in range(fault.intervals))]
    costs, unknowns = _score(precision, levels * record.intervals, np.stack(columns, axis=2))
    place = int(np.argmin(costs))
    return place, float(costs[place]), unknowns[place]


def _score(precision: Floats, values: Floats, free: Floats) -> tuple[Floats, Floats]:
    """For each trial: the least χ² of values[trial] - free[trial] @ unknowns, and those unknowns."""
    weighted = free.transpose(0, 2, 1) @ precision
    unknowns = np.linalg.solve(weighted @ free, weighted @ values[..., None])
    left = values - (free @ unknowns)[..., 0]
    return np.sum(left @ precision * left, axis=1), unknowns[..., 0]
