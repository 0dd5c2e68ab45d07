"""The zones that siting hands to routing."""

from collections.abc import Iterable
from dataclasses import dataclass

from optimizer.model.solution import OpenDepot, Solution, Tour


@dataclass(frozen=True)
class ZoneTruck:
    """A truck that a zone may send, with a load that fits its first type. It may turn into any of the others."""

    types: tuple[int, ...]
    trips: tuple[tuple[int, ...], ...]  # some may be empty


@dataclass(frozen=True)
class Zoning:
    """Depots with their zones. The fleet is shared out already, so that zones can be routed independently."""

    depots: tuple[OpenDepot, ...]
    trucks: tuple[tuple[ZoneTruck, ...], ...]  # of each zone
    customer_count: int
    left_out_kg: float
    siting_cost: float  # the objective of siting, which is no plan's cost
    curve: tuple[float, ...] = ()  # EO's best after each iteration, by its quick estimate of that objective

    @property
    def sites(self) -> tuple[int, ...]:
        return tuple(depot.site for depot in self.depots)

    @property
    def zones(self) -> tuple[tuple[int, ...], ...]:
        """The customers of each depot."""
        return tuple(customers_of(trucks) for trucks in self.trucks)


def customers_of(trucks: Iterable[ZoneTruck]) -> tuple[int, ...]:
    return tuple(sorted(customer for truck in trucks for trip in truck.trips for customer in trip))


def assemble(zoning: Zoning, tours_per_zone: Iterable[Iterable[Tour]]) -> Solution:
    """Join the zones' tours. Customers on none are listed as unserved, whether the problem allows it or not."""
    tours = tuple(tour for tours in tours_per_zone for tour in tours)
    served = {customer for tour in tours for trip in tour.trips for customer in trip}
    return Solution(zoning.depots, tours, tuple(sorted(set(range(zoning.customer_count)) - served)))
