"""Finds the exact amounts that cost least to hold, for a calendar of one good whose trips are fixed."""

import numpy as np
from scipy.sparse import csr_matrix, eye, kron, vstack

from optimizer import mip
from optimizer.horizon.rationing import count_room_kg
from optimizer.model.horizon import Calendar, Horizon

_MOST_SECONDS = 10.0


def refine_amounts(horizon: Horizon, calendar: Calendar) -> Calendar:
    """The search knows only the rungs of its ladders. This is a flow, so whole figures give whole amounts."""
    stores, days, count = horizon.stores, horizon.days, len(horizon.problem.customers)
    assert stores and stores.use_kg.shape[1] == 1
    tours = [(day, tour) for day, solution in enumerate(calendar.trips) for tour in solution.tours]
    rows = [row for row, (_, tour) in enumerate(tours) for _ in tour.trips[0]]
    columns = [customer * days + day for day, tour in tours for customer in tour.trips[0]]
    loads = csr_matrix((np.ones(len(rows)), (rows, columns)), (len(tours), count * days))
    so_far = np.tril(np.ones((days, days)))
    used_kg = stores.use_kg * np.arange(days) - stores.stock_kg  # before each day, beyond the first stock
    least_kg, most_kg = used_kg + stores.use_kg + stores.least_kg, np.maximum(used_kg + count_room_kg(stores), 0.0)
    capacities_kg = [horizon.problem.truck_types[tour.truck_type].capacity_kg for _, tour in tours]
    program = mip.load_program(
        np.outer(horizon.holding_cost, np.arange(days, 0, -1)).ravel(),
        csr_matrix(vstack([kron(eye(count), so_far), kron(np.ones((1, count)), so_far), loads])),
        (
            np.append(least_kg, np.zeros(days + len(tours))),
            np.concatenate([most_kg.ravel(), horizon.supply_kg, capacities_kg]),
        ),
        (0.0, np.where(np.isin(np.arange(count * days), columns), np.inf, 0.0)),
    )
    if (amounts_kg := mip.run(program, _MOST_SECONDS)) is None:
        return calendar
    return Calendar(np.maximum(amounts_kg.round(6), 0.0).reshape(count, days, 1), calendar.trips)
