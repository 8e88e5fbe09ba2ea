"""The decoder for long records: stretches solved one by one, cross-faded, and limited to the bandwidth.

The banded fit does the bulk. The regularised dense fit does the two ends, where it also carries the signal on past
the record for the low-pass to run into, and any stretch whose crossings are too sparse for the banded fit's grid.
Time is in Nyquist periods; `first` and `stop` count the cells of the kernel's grid.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from harness.arrays import Floats
from harness.decoding import banded, lowpass, window
from harness.decoding.equations import Equations, Model
from harness.decoding.kernel import CELLS_PER_PERIOD
from harness.decoding.reconstruction import Curve

FADE = 8  # cells over which one stretch gives way to the next
GUARD = 40  # cells of data on either side of a stretch, within which the errors of its ends die away
STRETCH = 4096  # cells in one banded fit; T0 may drift from one to the next
DENSE_STRETCH = 96  # cells in one dense fit
MIN_DENSITY = 1.35  # crossings per Nyquist period, below which the banded fit amplifies noise
DENSITY_RUN = 16  # crossings over which that is judged
MAX_CYCLE = 2.0  # Nyquist periods in one cycle of z, beyond which a single gap does the same


def solve(times: Floats, model: Model, noise: float) -> Curve:
    """The signal over the whole record, whose in-band RMS noise is at least `noise`."""
    cells = math.ceil(times[-1] * CELLS_PER_PERIOD)
    if cells <= DENSE_STRETCH + 2 * GUARD:
        return window.solve(model(0, len(times)), noise)
    samples = np.zeros(cells + 2 * lowpass.MARGIN)
    rise = np.sin(np.pi / 2 * (np.arange(FADE) + 0.5) / FADE) ** 2
    for first, values in _stretches(times, model, noise, cells):
        place = samples[first + lowpass.MARGIN :][: len(values)]
        values[:FADE] = place[:FADE] + rise * (values[:FADE] - place[:FADE])
        place[:] = values
    return lowpass.limit(samples)


def _stretches(times: Floats, model: Model, noise: float, cells: int) -> Iterator[tuple[int, Floats]]:
    """The first cell and the samples of each stretch, in order. Each runs FADE cells into the next."""

    def around(first: int, stop: int) -> Equations:
        low, high = np.searchsorted(times, np.array([first - GUARD, stop + GUARD]) / CELLS_PER_PERIOD)
        return model(max(int(low) - 1, 0), min(int(high) + 1, len(times)))

    def dense(first: int, stop: int) -> tuple[int, Floats]:
        return first, window.solve(around(first, stop), noise)(np.arange(first, stop) / CELLS_PER_PERIOD)

    yield dense(-lowpass.MARGIN, GUARD + FADE)
    for first, stop in _divide(GUARD, cells - GUARD, STRETCH):
        equations = around(first, stop)
        if _dense_enough(equations.times):
            yield first, banded.solve(equations, first, stop)
        else:
            yield from (dense(*part) for part in _divide(first, stop, DENSE_STRETCH))
    yield dense(cells - GUARD - FADE, cells + lowpass.MARGIN)


def _divide(first: int, stop: int, longest: int) -> list[tuple[int, int]]:
    """Equal parts that overlap by FADE."""
    edges = np.linspace(first, stop - FADE, math.ceil((stop - first) / longest) + 1).astype(int)
    return [(int(low), int(high) + FADE) for low, high in pairwise(edges)]


def _dense_enough(times: Floats) -> bool:
    if len(times) <= DENSITY_RUN or (times[2:] - times[:-2]).max() > MAX_CYCLE:
        return False
    return bool((times[DENSITY_RUN:] - times[:-DENSITY_RUN]).max() * MIN_DENSITY <= DENSITY_RUN)
