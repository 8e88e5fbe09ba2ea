"""The voltage noise, referred to the input."""

import numpy as np
from numpy.typing import NDArray

from harness.spice.bench.response import Response
from harness.spice.bench.rig import Loop, Rig

_LOWEST_HERTZ = 0.1
_FLAT = 0.05  # decades of density for each decade of frequency; flicker noise has 0.5


def noise_spectrum(rig: Rig, response: Response, highest: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Frequencies and densities: the output's noise over the closed loop's gain.

    ngspice's own input-referred noise is wrong for a circuit that holds a code model.
    """
    analysis = f".noise v(output) vtarget dec 10 {min(_LOWEST_HERTZ, highest / 100)!r} {highest!r}"
    plots, _ = rig.run(Loop(target="dc 0 ac 1"), analysis, complete=lambda plots: "noise1" in plots)
    frequency = plots["noise1"]["frequency"].real
    closed_loop = np.interp(np.log(frequency), np.log(response.frequency), abs(response.gain / (1 + response.gain)))
    return frequency, plots["noise1"]["onoise_spectrum"].real / closed_loop


def white_density(frequency: NDArray[np.float64], density: NDArray[np.float64]) -> tuple[float, bool]:
    """The level of the flat part of a spectrum, and True; or its lowest point, and False, if no part is flat."""
    if not density.all():
        return 0.0, True
    flat = abs(np.gradient(np.log(density), np.log(frequency))) < _FLAT
    return (float(np.median(density[flat])), True) if flat.any() else (float(density.min()), False)
