"""The range, ticks and label of an axis."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from matplotlib.ticker import MaxNLocator

from harness.report.html import wording
from harness.report.html.plots.chart import Axis
from harness.report.html.scales import scale_for

CHARACTER = 7.0  # pixels: the mean width of one, in the plots' font

_ROOM = 0.07  # of the range, beyond the data on each side
_FLAT = 1e-9  # of their size: values closer than this are one value
_ROOM_AROUND_ONE_VALUE = 0.05
_MOST_DIGITS = 7  # of a tick; beyond this the ticks count from an origin, as on a scope's late time base
_LONGEST_CATEGORY = 18
_GAP = 14.0  # pixels between two labels
_ROW = 24.0  # pixels from one tick to the next on a vertical axis
_COLUMN = 45.0
_LOG_COLUMN = 65.0  # its labels carry their units


@dataclass(frozen=True)
class Ticks:
    low: float
    high: float
    places: Sequence[float]
    labels: Sequence[str]
    title: str


def ticks_for(axis: Axis, values: Sequence[float], length: float, *, vertical: bool) -> Ticks:
    """`length` is that of the axis, in pixels."""
    if axis.categories:
        return _named(axis, length, vertical)
    most = max(int(length / (_ROW if vertical else _COLUMN)), 3)
    if axis.log:
        low, high = _padded(math.log10(min(values)), math.log10(max(values)), axis.tight)
        return _logarithmic(axis, 10**low, 10**high, most if vertical else int(length / _LOG_COLUMN))
    low, high = _padded(min(values), max(values), axis.tight)
    ticks = _linear(axis, 0.0 if axis.whole else low, high, most)
    while not vertical and most > 2 and len(ticks.labels) * _width(ticks.labels) > length:
        most -= 1
        ticks = _linear(axis, low, high, most)
    return ticks


def _width(labels: Sequence[str]) -> float:
    return max(map(len, labels), default=0) * CHARACTER + _GAP


def _padded(low: float, high: float, tight: bool) -> tuple[float, float]:
    if high - low <= _FLAT * abs(high):
        room = _ROOM_AROUND_ONE_VALUE * abs(high) or 1.0
    else:
        room = 0.0 if tight else _ROOM * (high - low)
    return low - room, high + room


def _named(axis: Axis, length: float, vertical: bool) -> Ticks:
    labels = [wording.clipped(name, _LONGEST_CATEGORY) for name in axis.categories]
    places = range(len(labels))[:: 1 if vertical else math.ceil(len(labels) * _width(labels) / length)]
    return Ticks(-0.5, len(labels) - 0.5, places, [labels[place] for place in places], axis.name)


def _linear(axis: Axis, low: float, high: float, most: int) -> Ticks:
    origin, name = 0.0, axis.name
    if max(abs(low), abs(high)) > 10 ** (_MOST_DIGITS - 2) * (high - low):
        places = wording.decimals(high - low)
        origin = math.floor(low * 10**places) / 10**places
        name = f"{name} {'−' if origin >= 0 else '+'} {abs(origin):.{places}f} {axis.unit}".strip()
    scale = scale_for(axis.unit, (low - origin, high - origin))
    first, last = (low - origin) / scale.factor, (high - origin) / scale.factor
    if axis.step:
        step = axis.step * math.ceil((last - first) / axis.step / most)
    else:
        found = MaxNLocator(most, steps=[1, 2, 5, 10], integer=axis.whole).tick_values(first, last)
        step = float(found[1] - found[0])
    numbers = [step * count for count in range(math.ceil(first / step - _FLAT), math.floor(last / step + _FLAT) + 1)]
    labels = [_number(number, step) for number in numbers]
    return Ticks(low, high, [origin + number * scale.factor for number in numbers], labels, scale.label(name))


def _number(number: float, step: float) -> str:
    places = wording.decimals(step)
    text = f"{number:.{places}f}" if places < _MOST_DIGITS and abs(number) < 10**_MOST_DIGITS else f"{number:.7g}"
    return text.replace("-", "−")


def _logarithmic(axis: Axis, low: float, high: float, most: int) -> Ticks:
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    places: list[float] = []
    for leads in ((1,), (1, 2, 5), range(1, 10)):
        every = (lead * 10.0**decade for decade in decades for lead in leads)
        places = [place for place in every if low * (1 - _FLAT) <= place <= high * (1 + _FLAT)]
        if len(places) >= 3:
            break
    places = places[:: math.ceil(len(places) / most)] if len(places) > 1 else [low, high]
    return Ticks(low, high, places, [wording.quantity(place, axis.unit) for place in places], axis.name)
