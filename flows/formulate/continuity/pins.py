"""The scenario's pins, checked against the communities and the previous plan."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from data.errors import InputError
from data.i18n.message import Message
from data.plan import Absence, Plan
from data.scenario import Pin, Scenario


@dataclass(frozen=True)
class Pins:
    """By community id. A pin to a truck is also a pin to that truck's depot."""

    depot_of: dict[str, str]
    truck_of: dict[str, str]
    warnings: list[Message]

    @property
    def depots(self) -> set[str]:
        return set(self.depot_of.values())


def read_pins(
    scenario: Scenario,
    communities: Collection[str],
    previous: Plan | None,
    absences: Sequence[Absence],
    idle: Collection[str] = (),
) -> Pins:
    """A pin rests while its depot or truck is out, or its community is among the `idle`."""
    pins, out = Pins({}, {}, []), {absence.key for absence in absences}
    depot_of_truck = {route.truck: route.depot for route in previous.routes} if previous else {}
    for pin in scenario.pins:
        if pin.community in communities and {("truck", pin.truck), ("depot", _depot_of(pin, depot_of_truck))} & out:
            pins.warnings.append(Message("outages.pin_rests", community=pin.community, id=pin.truck or pin.depot))
        elif pin.community in communities:
            pins.depot_of[pin.community] = _depot_of(pin, depot_of_truck)
            if pin.truck is not None:
                pins.truck_of[pin.community] = pin.truck
        elif scenario.horizon and pin.community in idle:  # which is so on most days
            continue
        elif previous or pin.community in idle:  # a day without demand must not stop a scheduled run
            pins.warnings.append(Message("plan.pin_ignored", community=pin.community))
        else:
            raise InputError(Message("plan.pin_of_unknown_community", community=pin.community))
    return pins


def _depot_of(pin: Pin, depot_of_truck: dict[str, str]) -> str:
    if pin.truck is None:
        return pin.depot or ""
    depot = depot_of_truck.get(pin.truck) or pin.truck.rpartition("-")[0]
    if not depot:
        raise InputError(Message("plan.pin_to_bad_truck", community=pin.community, truck=pin.truck))
    if pin.depot not in (None, depot):
        raise InputError(
            Message("plan.pin_torn", community=pin.community, depot=pin.depot, truck=pin.truck, other=depot)
        )
    return depot
