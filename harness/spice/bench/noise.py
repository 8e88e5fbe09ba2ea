"""The voltage noise, referred to the input."""

import dataclasses
import math
import re

import numpy as np
from numpy.typing import NDArray

from harness.errors import SimulationError
from harness.spice.bench.response import LOWEST_HERTZ, Response
from harness.spice.bench.rig import Loop, Plots, Rig

_LOWEST_HERTZ = 0.1
_CODE_MODEL = re.compile("^a", re.MULTILINE)
_SAME_GAIN = 0.2  # near enough to show that ngspice has found the same operating point
_FLAT = 0.05  # decades of density for each decade of frequency; flicker noise has 0.5


def noise_spectrum(rig: Rig, response: Response, highest: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Frequencies and densities. The target reaches the output just as the input noise does, loop and all.

    In a noise analysis ngspice 39 linearises code models at the wrong point, and says nothing. So tables become
    formulas here, which start from the operating point that is already known.
    """
    hints: tuple[str, ...] = ()
    if _CODE_MODEL.search(rig.part):
        rig = dataclasses.replace(rig, tables_as_formulas=True)
        hints = tuple(f".nodeset v({node})={volts!r}" for node, volts in response.voltages.items())
    if hints and _CODE_MODEL.search(rig.part):
        raise SimulationError("the model holds code models, with which ngspice's noise analysis cannot be trusted")

    def complete(plots: Plots) -> bool:
        if not {"ac1", "noise1"} <= plots.keys():
            return False
        inverse_gain = abs(plots["ac1"]["input"][0] / plots["ac1"]["output"][0])
        return math.isclose(inverse_gain * response.dc_gain, 1, rel_tol=_SAME_GAIN)

    noise = f".noise v(output) vtarget dec 10 {min(_LOWEST_HERTZ, highest / 100)!r} {highest!r}"
    check = f".ac lin 1 {LOWEST_HERTZ} {LOWEST_HERTZ}"
    plots, _ = rig.run(Loop(target="dc 0 ac 1", extra=hints), check, noise, complete=complete)
    return plots["noise1"]["frequency"].real, plots["noise1"]["inoise_spectrum"].real


def white_density(frequency: NDArray[np.float64], density: NDArray[np.float64]) -> tuple[float, bool]:
    """The level of the flat part of a spectrum, and True; or its lowest point, and False, if no part is flat."""
    if not density.all():
        return 0.0, True
    flat = abs(np.gradient(np.log(density), np.log(frequency))) < _FLAT
    return (float(np.median(density[flat])), True) if flat.any() else (float(density.min()), False)
