"""The spectrum of a decoded signal, and its figures as a converter: SNDR, SFDR, THD and ENOB."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from harness.arrays import Floats
from harness.decoding import tones as lines
from harness.decoding.figures import SILENCE
from harness.decoding.threads import one_thread
from harness.decoding.tones import LOBE, Record
from harness.errors import HarnessError, InputError

__all__ = ["ConverterFigures", "RecordTooShortError", "converter_figures", "spectrum"]

# The bins within a main lobe of DC or of a tone hide what lies there. They must be a small part of the band.
BINS_PER_LINE = 32
HIGHEST_ORDER = 5  # of the harmonics and intermodulation products that count as distortion
MAX_PRODUCTS = 20_000  # many tones give more products than any record resolves; their highest orders are left out
MAJOR_TONE = 10 ** (-6.5 / 10)  # of the strongest line's power: a tone even where a product could lie
UNIFORM = 1e-3  # of a step: how far the rounding of large times may move a sample
CLOCK_ERROR = 1e-3  # how far a bench clock may put a tone from its stated frequency
DB_PER_BIT, SINE_DB = 6.02, 1.76  # the SNR of an ideal quantiser on a full-scale sine is 6.02·bits + 1.76 dB


class RecordTooShortError(HarnessError):
    """The record cannot resolve the tones. The message says how long it must be."""


class NoToneError(RecordTooShortError):
    """The signal holds no tone to refer the figures to."""


@dataclass(frozen=True)
class ConverterFigures:
    """In-band figures, DC left out. `thd` is None when no product falls in band, clear of the tones."""

    sndr: float  # dB: all the tones against everything else
    sfdr: float  # dBc: the largest tone against the largest other line
    thd: float | None  # dB, negative: harmonics and intermodulation products against all the tones
    enob: float  # bits, at this signal level


@one_thread()
def spectrum(time: Floats, values: Floats, *, bandwidth: float) -> tuple[Floats, Floats]:
    """Frequencies up to the bandwidth, and the level at each in dB re 1 V RMS. A tone's peak reads its RMS value."""
    duration = _duration(time, values, bandwidth)
    power = Record(values).peak_power(values)
    frequency = np.arange(len(power)) / (lines.PADDING * duration)
    # One more point than the band holds, so that a tone on its very edge shows its peak.
    count = int(np.searchsorted(frequency, bandwidth)) + 1
    return frequency[:count], 10 * np.log10(np.maximum(power[:count], SILENCE**2))


@one_thread()
def converter_figures(
    time: Floats, values: Floats, *, bandwidth: float, tones: Sequence[float] | None
) -> ConverterFigures:
    """The figures of uniform samples that hold `tones` (in Hz; None to find them), coherent or not.

    The tones are fitted and subtracted, so no leakage limits the figures. What remains is measured through a window.
    """
    duration = _duration(time, values, bandwidth)
    edge = bandwidth * duration  # from here on, frequencies are in bins
    stated = None if tones is None else sorted({abs(float(tone)) for tone in tones} - {0.0})
    _require_length(duration, bandwidth, stated or [], len(values))
    record = Record(values)
    rough = _find_tones(record, edge) if stated is None else record.locate(np.array(stated) * duration, CLOCK_ERROR)
    if not len(rough):
        raise NoToneError("SNDR, SFDR, THD and ENOB need a tone, and the signal has none that this record resolves")
    if stated is None:
        _require_length(duration, bandwidth, list(rough / duration), len(values))
    bins, powers, rest = record.subtract(rough)
    return _figures(record, bins, powers, rest, edge)


def _find_tones(record: Record, edge: float) -> Floats:
    """The strong lines, but for those that may be the distortion of much stronger ones."""
    bins, powers = record.find(edge)
    if not len(bins):
        return bins
    major = powers >= MAJOR_TONE * powers.max()
    distance = np.abs(bins[:, None] - _products(bins[major], edge)).min(axis=1, initial=np.inf)
    return bins[major | (distance > 1)]


def _figures(record: Record, bins: Floats, powers: Floats, rest: Floats, edge: float) -> ConverterFigures:
    density = record.power_per_bin(rest)
    # A line on the band's edge is in band, but half of its main lobe is not.
    products = _products(bins, edge)
    distortion = _near(products, len(density))
    in_band = (np.arange(len(density)) <= edge) | distortion
    spur = record.peak_power(rest)[: math.ceil(lines.PADDING * edge) + 1].max()
    # The fit took some noise along. The mean of noise in a bin is its median over ln 2, and spurs leave that alone.
    absorbed = (lines.ABSORBED_BY_TONE * len(bins) + lines.ABSORBED_BY_DC) * np.median(density[in_band]) / math.log(2)
    sndr = _ratio(powers.sum(), density[in_band].sum() + absorbed)
    thd = _ratio(density[distortion].sum(), powers.sum()) if len(products) else None
    return ConverterFigures(sndr, _ratio(powers.max(), spur), thd, (sndr - SINE_DB) / DB_PER_BIT)


def _ratio(power: float, other: float) -> float:
    return 10 * math.log10(max(power, SILENCE**2) / max(other, SILENCE**2))


def _products(bins: Floats, edge: float) -> Floats:
    """The sums and differences of two or more tones that fall in band, but not on DC or on a tone."""
    signed = np.concatenate([bins, -bins])
    order, found = signed, []
    for _ in range(HIGHEST_ORDER - 1):
        order = np.unique(np.round(np.add.outer(order, signed), 2))  # a hundredth of a bin merges equal products
        found.append(np.abs(order))
        if len(order) > MAX_PRODUCTS:
            break
    products = np.unique(np.concatenate(found))
    products = products[products <= edge + 0.5]
    return products[np.abs(products[:, None] - np.append(bins, 0.0)).min(axis=1) >= 1]


def _near(bins: Floats, count: int) -> np.typing.NDArray[np.bool_]:
    """Which of `count` bins hold the power of lines at `bins`."""
    chosen = np.zeros(count, dtype=bool)
    around = np.rint(bins).astype(np.intp)[:, None] + np.arange(1 - LOBE, LOBE)
    chosen[np.clip(around, 0, count - 1)] = True
    return chosen


def _duration(time: Floats, values: Floats, bandwidth: float) -> float:
    """The length of the record as the FFT sees it, once the samples are known to be fit for one."""
    if len(time) != len(values) or len(time) < 2:
        raise InputError(f"a spectrum needs two or more samples, each with its time; got {len(values)} and {len(time)}")
    if not np.isfinite(values).all():
        raise InputError("a spectrum needs finite values; are some of the times outside the record?")
    step = float(time[-1] - time[0]) / (len(time) - 1)
    if not np.abs(np.diff(time) - step).max() < UNIFORM * step:
        raise InputError("a spectrum needs rising, evenly spaced times")
    if 2 * bandwidth * step > 1 + UNIFORM:
        raise InputError(f"samples {step:.4g} s apart are too sparse for a bandwidth of {bandwidth:.4g} Hz")
    return step * len(time)


def _require_length(duration: float, bandwidth: float, tones: Sequence[float], count: int) -> None:
    """Refuse a record in which the tones' main lobes overlap each other or DC, or fill much of the band."""
    sample_rate = count / duration
    if tones and tones[-1] >= sample_rate / 2:
        raise InputError(f"a tone at {tones[-1]:.6g} Hz needs more than {sample_rate:.6g} samples a second")
    spacing = np.diff([0.0, *tones, sample_rate - tones[-1]]).min() if tones else math.inf
    needed = max(BINS_PER_LINE * (max(len(tones), 1) + 1) / bandwidth, 2 * LOBE / spacing)
    if duration < needed:
        raise RecordTooShortError(
            f"the record is too short for SNDR, SFDR, THD and ENOB: {duration:.3g} s are usable, and resolving the "
            f"tones takes {needed:.3g} s, {needed / duration:.3g} times as long"
        )
