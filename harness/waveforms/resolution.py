"""How finely a file's times are really given.

This is read from the numbers and not from their spelling: a spreadsheet strips zeros, and a logic analyser
prints nanoseconds although it samples in microseconds.
"""

import math

import numpy as np

from harness.arrays import Floats

RMS_OF_ROUNDING = 1 / math.sqrt(12)  # of an error spread evenly over one step

_PROBES = 4096  # so many times do not share a grid by chance
_MAX_DIGITS = 14  # beyond this a double's own rounding hides the last digit
_ROUNDOFF = 4 * float(np.finfo(float).eps)  # from parsing a number and scaling it to seconds
_SHORTEST_TIME = 1e-30  # anything less is zero
_MIN_CLOCK_STEPS = 4  # a clock period shorter than this many printed steps would fit any times
_MIN_CLOCK_EVIDENCE = 12  # fewer intervals could fit a clock by chance
_MAX_CLOCK_DIVISOR = 8  # two of the intervals are taken to differ by no more periods than this


def sample_time_error(time: Floats) -> Floats:
    """The RMS error that printing or single precision has left in each sample's time."""
    steps = _rounding_steps(time)
    if is_even(time, steps):
        # Round times such as 1, 2, 3 ns have few digits and yet are exact: the grid shows the true error.
        return np.broadcast_to(np.std(_off_grid(time)), time.shape)
    return steps * RMS_OF_ROUNDING


def event_jitter(times: Floats, tick: float = 0.0) -> float:
    """The RMS error of the times of events, from their digits or from the clock that caught them."""
    if len(times) == 0:
        return 0.0
    steps = _rounding_steps(times)
    if len(times) > 2 and np.ptp(np.diff(times)) <= _ROUNDOFF * np.abs(times).max():
        return tick * RMS_OF_ROUNDING  # equal intervals show the signal's own period, not a clock's
    clock = _clock_period(np.diff(times[:_PROBES]), float(steps[:_PROBES].max()))
    return max(float(np.sqrt(np.mean(steps**2))), clock, tick) * RMS_OF_ROUNDING


def is_even(time: Floats, steps: Floats | None = None) -> bool:
    """Whether the samples are evenly spaced, but for rounding."""
    steps = _rounding_steps(time) if steps is None else steps
    return len(time) > 2 and bool(np.abs(_off_grid(time)).max() <= steps.max())


def _off_grid(time: Floats) -> Floats:
    return time - np.linspace(time[0], time[-1], len(time))


def _rounding_steps(time: Floats) -> Floats:
    """The step to which each time is rounded: by significant digits, fixed decimals or single precision."""
    size = np.maximum(np.abs(time), _SHORTEST_TIME)
    steps = size * _ROUNDOFF
    probes = size[size > _SHORTEST_TIME]
    if len(probes) == 0:
        return steps
    # At random, because a fixed stride could pick just the round numbers of an even grid.
    probes = probes if len(probes) <= _PROBES else np.random.default_rng(0).choice(probes, _PROBES)
    digits = _digits(probes)
    last_place = _decade(probes) * 10.0 ** (1 - digits)
    if digits.max() <= _MAX_DIGITS:
        steps = np.maximum(_decade(size) * 10.0 ** (1 - digits.max()), last_place.min())
    printed = np.maximum(_decade(probes) * 10.0 ** (1 - digits.max()), last_place.min())
    if np.all(np.abs(probes.astype(np.float32) - probes) <= printed / 2 + probes * _ROUNDOFF):
        steps = np.maximum(steps, np.spacing(size.astype(np.float32)))
    return steps


def _decade(size: Floats) -> Floats:
    return 10.0 ** np.floor(np.log10(size * (1 + _ROUNDOFF)))


def _digits(size: Floats) -> Floats:
    """The significant digits that each number needs."""
    mantissa = size / _decade(size)
    needed = np.full(len(size), _MAX_DIGITS + 1.0)
    for digits in range(_MAX_DIGITS, 0, -1):
        scaled = mantissa * 10.0 ** (digits - 1)
        needed[np.abs(scaled - np.rint(scaled)) <= scaled * _ROUNDOFF] = digits
    return needed


def _clock_period(intervals: Floats, step: float) -> float:
    """The longest period of which all intervals, each good to one `step`, are multiples. Zero if there is none."""
    counts = intervals / step
    if len(counts) < 2:
        return 0.0
    if np.all(np.abs(counts - np.rint(counts)) < 1e-6) and (common := np.gcd.reduce(np.rint(counts).astype(int))) > 1:
        return float(common * step)
    distinct = np.unique(counts)
    gaps = np.diff(distinct)
    gaps = gaps[gaps > _MIN_CLOCK_STEPS - 1]
    if len(counts) < _MIN_CLOCK_EVIDENCE or len(gaps) < 2:
        return 0.0
    for divisor in range(1, _MAX_CLOCK_DIVISOR + 1):
        period = _refine_period(gaps.min() / divisor, distinct)
        if period >= _MIN_CLOCK_STEPS and np.abs(counts - period * np.rint(counts / period)).max() <= 1:
            return period * step
    return 0.0


def _refine_period(period: float, distinct: Floats) -> float:
    """Sharpen a rough period on ever longer spans, so that the count of periods in each is never in doubt."""
    spans = np.concatenate([np.diff(distinct), distinct - distinct[0], distinct])
    reach = period
    while reach < spans.max():
        reach *= 2
        near = spans[spans <= reach]
        multiples = np.rint(near / period)
        if multiples.any():
            period = float(near @ multiples / (multiples @ multiples))
    return period
