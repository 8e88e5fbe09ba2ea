"""One unit for a whole axis or column, so that its numbers need none."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from harness.spec.describe import show, unit_of
from harness.spec.units import format_quantity


@dataclass(frozen=True)
class Scale:
    factor: float  # the shown number times this is the SI value
    unit: str

    def label(self, name: str) -> str:
        return f"{name} ({self.unit})" if self.unit else name


def scale_for(unit: str, values: Iterable[float]) -> Scale:
    """The prefix that the largest of these values would be written with."""
    largest = max(map(abs, values), default=0.0)
    if not largest or not unit or unit == "dB":
        return Scale(1.0, unit)
    number, _, prefixed = format_quantity(largest, unit).partition(" ")
    return Scale(10.0 ** round(math.log10(largest / float(number))), prefixed)


def parameter_unit(path: str) -> str:
    """The unit in which designers read this value: a gain in dB, a fraction in %, an angle in degrees."""
    sample = show(path, 1.0)
    return next((unit for unit in ("dB", "%", "°") if sample.endswith(unit)), unit_of(path))


def in_parameter_unit(unit: str, value: Any) -> float | None:
    """None for what is not a number, such as a library's section."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return None
    if unit == "dB":
        return 20 * math.log10(value) if value > 0 else None
    return 100 * value if unit == "%" else math.degrees(value) if unit == "°" else value
