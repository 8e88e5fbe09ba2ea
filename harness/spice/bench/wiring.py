"""Telling a part that amplifies from one that is wired wrongly, and finding the pins that are swapped."""

from collections.abc import Iterator

from harness.errors import InputError, SimulationError, SimulationTimeoutError
from harness.spec.units import format_quantity
from harness.spice.bench.response import Response, respond
from harness.spice.bench.rig import Rig
from harness.spice.library.labels import role_of
from harness.spice.library.roles import swapped
from harness.spice.library.wording import how_to_write

_LEAST_GAIN = 2.0
_LARGEST_OUTPUT = 0.2  # of the supplies' reach: further from rest, the loop has not closed
_SUSPECT_AMPERES = 0.05  # more than most opamps draw; reversed supplies turn on a model's substrate diodes
_FAR_LESS = 0.2  # of that current
_INPUTS, _OUTPUTS, _SUPPLIES = ("in+", "in-"), ("out+", "out-"), ("v+", "v-")


def working_response(rig: Rig) -> Response:
    """The response of the part, if it amplifies as it is wired."""
    try:
        response = respond(rig)
    except SimulationTimeoutError:
        raise
    except SimulationError as error:
        _refuse_swaps(rig)
        raise SimulationError(f"{rig.model.name} has no operating point on the bench: {error}") from None
    if not _amplifies(rig, response):
        _refuse_swaps(rig)
        raise InputError(_dead(rig, response))
    if response.largest_supply_current > _SUSPECT_AMPERES or response.supply_current < 0:
        _refuse_reversed_supplies(rig, response)
    return response


def _amplifies(rig: Rig, response: Response) -> bool:
    is_at_rest = abs(response.output) < _LARGEST_OUTPUT * rig.reach
    return is_at_rest and response.dc_gain > _LEAST_GAIN and not response.inverts


def _working(rig: Rig, roles: tuple[str, ...]) -> Response | None:
    try:
        response = respond(rig.with_roles(roles))
    except SimulationError:
        return None
    return response if _amplifies(rig, response) else None


def _refuse_swaps(rig: Rig) -> None:
    """Of the swaps that make the part work, the right one draws the least current."""
    working = [(response, what, roles) for what, roles in _swaps(rig) if (response := _working(rig, roles))]
    if working:
        least = min(response.largest_supply_current for response, _, _ in working)
        what, roles = next(rest for response, *rest in working if _FAR_LESS * response.largest_supply_current <= least)
        raise _swap_error(rig, str(what), tuple(roles))


def _refuse_reversed_supplies(rig: Rig, response: Response) -> None:
    roles = swapped(rig.model.roles, *_SUPPLIES)
    other = _working(rig, roles)
    if other and other.largest_supply_current < _FAR_LESS * response.largest_supply_current:
        raise _swap_error(rig, "supplies", roles)


def _swaps(rig: Rig) -> Iterator[tuple[str, tuple[str, ...]]]:
    what, pair = _signal_pair(rig)
    roles = rig.model.roles
    yield what, swapped(roles, *pair)
    if set(_SUPPLIES) & set(roles):
        yield "supplies", swapped(roles, *_SUPPLIES)
        yield f"supplies and its {what}", swapped(swapped(roles, *pair), *_SUPPLIES)


def _signal_pair(rig: Rig) -> tuple[str, tuple[str, str]]:
    """Swapping a differential part's outputs is the same as swapping its inputs; only the names can tell which."""
    if not rig.model.fully_differential:
        return "inputs", _INPUTS
    named = {role: role_of(name) for name, role in zip(rig.model.pin_names, rig.model.roles, strict=True)}
    if named["out+"] == "out-" or named["in+"] == "in+":
        return "outputs", _OUTPUTS
    if named["in+"] == "in-" or named["out+"] == "out+":
        return "inputs", _INPUTS
    return "outputs (or, which comes to the same, its inputs)", _OUTPUTS


def _swap_error(rig: Rig, what: str, roles: tuple[str, ...]) -> InputError:
    return InputError(
        f"{rig.model.name}: its {what} are swapped. With the pins {', '.join(rig.model.roles)} it does not work as "
        f"an amplifier, and with these it does: {how_to_write(roles)}"
    )


def _dead(rig: Rig, response: Response) -> str:
    pins = ", ".join(f"{name} = {role}" for name, role in zip(rig.model.pin_names, rig.model.roles, strict=True))
    low, high, middle = (format_quantity(volts, "V") for volts in (*rig.supply, rig.common_mode))
    return (
        f"{rig.model.name} does not amplify on supplies of {low} and {high}, around {middle}, into "
        f"{format_quantity(rig.load, 'Ω')}: with the loop closed its output is {format_quantity(response.output, 'V')} "
        f"from rest, its gain is {'-' * response.inverts}{response.dc_gain:.3g} and it draws "
        f"{format_quantity(response.supply_current, 'A')}. Swapping the inputs or the supplies does not help. "
        f"Check the pins ({pins}), any bias or enable pin, the supply and the common mode"
    )
