"""The errors that a user can cause or meet."""


class HarnessError(Exception):
    """The root of every error that tem-harness raises on purpose."""


class InputError(HarnessError):
    """A file, value or option is wrong. The message says which, and what is expected."""


class SimulationError(HarnessError):
    """ngspice is missing, or it aborted, hung or stopped early. This says nothing about the design."""


class SimulationCutOffError(SimulationError):
    """A simulation used up its time or was killed from outside, so other settings would not help."""
