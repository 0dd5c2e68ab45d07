"""Refuses a demand that would take absurdly many deliveries, which points to a wrong unit."""

from collections.abc import Sequence

from data.errors import InputError
from data.i18n.message import Message
from data.i18n.phrases import kilograms, label
from data.places import Community
from optimizer.model.problem import Problem
from optimizer.splitting.loads import MOST_DELIVERIES, fewest_deliveries, largest_load_kg


def refuse_absurd_demand(problem: Problem, customers: Sequence[Community]) -> None:
    """Raise `InputError` if the orders take too many loads. `customers` stand in the problem's order."""
    deliveries, limit = fewest_deliveries(problem), max(MOST_DELIVERIES, 2 * len(customers))
    if deliveries.sum() <= limit:
        return
    row = int(deliveries.argmax())
    named, kg, m3 = label(customers[row]), problem.customers.demand_kg[row], problem.customers.volume_m3[row]
    largest_m3 = max(truck.capacity_m3 for truck in problem.truck_types)
    if m3 / largest_m3 > kg / largest_load_kg(problem):
        raise InputError(Message("orders.absurd_volume", limit=limit, community=named, m3=m3, load_m3=largest_m3))
    need, load = kilograms(kg), kilograms(largest_load_kg(problem))
    raise InputError(Message("orders.absurd_demand", limit=limit, community=named, need=need, load=load))
