"""The larger moves, with which a step may begin: they change in one go what strings of stops change only slowly.

Two legs are crossed, a trip or a whole tour goes to another truck, a truck changes its type or its depot, or a depot
moves to another site. None asks whether it pays: the ruin that follows smooths it, and the annealing judges both.
"""

import math

from optimizer.compiled import kernel, subroutine
from optimizer.evaluate.prices import COVERAGE, SLACK_S, has_skills, least_price, needs_walk, tour_price, truck_cost
from optimizer.evaluate.tables import DEPOT_VISIT, Model
from optimizer.model.problem import NONE
from optimizer.search import params
from optimizer.search.depots import count_spare, count_truck, find_idle_truck, has_room, site_cost, supply_cost
from optimizer.search.segments import head_of, read_times, site_of, tail_of
from optimizer.search.state import State, below, count_touched, current_price, is_customer, note, start_of, uniform
from optimizer.search.tours import (
    approach_km,
    clear,
    end_node,
    join,
    lay,
    lay_again,
    measure,
    overload_as,
    summary_as,
    touch,
    walk_as,
    write_out,
)

OWN, OTHER, NEW = range(3)  # the rows of `state.visits`


@subroutine
def cross(model: Model, state: State, centre: int, neighbour: int, most_added: float) -> bool:
    """Cut a leg at each of two customers, and join the ends so that they follow each other (2-opt and 2-opt*).

    It does nothing where that would add more than `most_added` to the driving, or much to a load.
    """
    links, rules, row, other = state.links, model.rules[0], state.links[centre].truck, state.links[neighbour].truck
    is_one_trip = links[centre].trip == links[neighbour].trip
    turns = is_one_trip or (not rules.has_windows and uniform(state.dice) < 0.5)
    is_before = uniform(state.dice) < 0.5
    one = links[centre].previous if is_before else centre
    two = links[neighbour].previous if is_before == turns else neighbour
    a, b, c, d = links[one].node, links[one].next_node, links[two].node, links[two].next_node
    km, truck_type = model.km_from[state.trucks[row].profile], model.types[state.trucks[row].type]
    added_km = (km[a, c] + km[b, d] if turns else km[a, d] + km[c, b]) - links[one].leg_km - links[two].leg_km
    if not added_km * truck_type.cost_per_km < most_added or (row == other and not is_one_trip):
        return False
    if is_one_trip and (one == two or links[one].next == two or links[two].next == one):
        return False
    is_choosy = most_added < math.inf
    if (
        is_choosy
        and rules.has_windows
        and (turns or not (_may_follow(model, state, one, two) and _may_follow(model, state, two, one)))
    ):
        return False

    if is_one_trip:
        _reverse(model, state, one, two)
        return True
    head_kg, tail_kg = _weigh(model, state, one)
    other_head_kg, other_tail_kg = _weigh(model, state, two)
    taken_kg, left_kg = (other_head_kg, other_tail_kg) if turns else (other_tail_kg, other_head_kg)
    other_capacity_kg = model.types[state.trucks[other].type].capacity_kg
    overload_kg = max(head_kg + taken_kg - truck_type.capacity_kg, left_kg + tail_kg - other_capacity_kg)
    if is_choosy and overload_kg > params.CROSSING_OVERLOAD * rules.mean_kg:
        return False
    size, other_size = (
        write_out(model, state, row, state.visits[OWN]),
        write_out(model, state, other, state.visits[OTHER]),
    )
    _, cut, end = _bounds(model, state, OWN, one)
    other_first, other_cut, other_end = _bounds(model, state, OTHER, two)
    taken, taken_end = (other_first, other_cut) if turns else (other_cut, other_end)
    clear(model, state, row)
    clear(model, state, other)
    lay(model, state, row, NEW, _compose(state, OWN, cut, OTHER, taken, taken_end, turns, end, size))
    lay(model, state, other, NEW, _compose(state, OTHER, taken, OWN, cut, end, turns, taken_end, other_size))
    return True


@kernel
def _reverse(model: Model, state: State, one: int, two: int) -> None:
    """Reverse the stops from after the earlier of two links of a trip through the later."""
    links, row, from_one, from_two = state.links, state.links[one].truck, one, two
    end = state.trips[links[one].trip].end
    while from_one != two and from_two != one and from_one != end and from_two != end:
        from_one, from_two = links[from_one].next, links[from_two].next
    last, at = (one, two) if from_one == two or from_two == end else (two, one)
    touch(state, row)
    note(state.trips, state.trip_log, links[one].trip)
    stretch, following, is_done = links[last].next, links[at].next, False
    while not is_done:
        is_done, ahead = last == stretch, links[at].previous
        join(model, state, row, last, following if is_done else at)
        last, at = at, ahead
    measure(model, state, row, stretch)


@kernel
def _may_follow(model: Model, state: State, first: int, other: int) -> bool:
    """Tell whether a tour up to the link `first` could go on in time as another does after the link `other`."""
    row, link = state.links[first].truck, state.links[other]
    head = read_times(state, head_of(model, state, row, first))
    drive_s = model.duration_s[state.trucks[row].profile, state.links[first].node, link.next_node]
    latest_s = read_times(state, tail_of(model, state, link.truck, link.next)).latest_s
    return bool(head.earliest_s + head.duration_s - head.time_warp_s + drive_s <= latest_s + SLACK_S)


@subroutine
def _bounds(model: Model, state: State, buffer: int, link: int) -> tuple[int, int, int]:
    """Find in a written tour the first stop of a link's trip, the visit after the link, and the trip's end."""
    lead, at, first = state.links[link].trip, start_of(model, state.links[link].truck), 1
    while at != lead:
        first, at = first + state.trips[at].stops + 1, state.trips[at].end
    cut = first
    while link != lead and state.visits[buffer, cut - 1] != link:
        cut += 1
    return first, cut, first + state.trips[lead].stops


@subroutine
def _weigh(model: Model, state: State, link: int) -> tuple[float, float]:
    """Return the kilograms of a trip's stops up to a link, and after it."""
    kg, trip_kg = (
        0.0,
        state.trips[state.links[link].trip].kg
        if model.rules[0].rich_loads
        else state.trucks[state.links[link].truck].kg,
    )
    while is_customer(model, link):
        kg, link = kg + model.customers[link].kg, state.links[link].previous
    return kg, trip_kg - kg


@subroutine
def _compose(
    state: State, base: int, cut: int, source: int, first: int, end: int, turns: bool, rest: int, size: int
) -> int:
    """Write into the row NEW the tour `base`, with a range of `source` in place of its visits from `cut` to `rest`."""
    visits = state.visits
    for at in range(cut):
        visits[NEW, at] = visits[base, at]
    for at in range(end - first):
        visits[NEW, cut + at] = visits[source, end - 1 - at if turns else first + at]
    for at in range(size - rest):
        visits[NEW, cut + end - first + at] = visits[base, rest + at]
    return cut + end - first + size - rest


@kernel
def transfer_trip(model: Model, state: State, customer: int, other: int) -> None:
    """Move the trip that serves `customer` to the truck `other`, before or after any of its own."""
    row, taker = state.links[customer].truck, state.trucks[other]
    if row == other or taker.trips >= model.types[taker.type].max_trips:
        return
    size, other_size = (
        write_out(model, state, row, state.visits[OWN]),
        write_out(model, state, other, state.visits[OTHER]),
    )
    first, _, end = _bounds(model, state, OWN, customer)
    at, lead = 0, start_of(model, other)
    for _ in range(below(state.dice, taker.trips + 1)):
        at, lead = at + state.trips[lead].stops + 1, state.trips[lead].end
    clear(model, state, row)
    clear(model, state, other)
    lay(model, state, row, NEW, _compose(state, OWN, first, OWN, 0, 0, False, end, size))
    lay(model, state, other, NEW, _compose(state, OTHER, at, OWN, first - 1, end, False, at, other_size))


@kernel
def hand_over(model: Model, state: State, customer: int, near: int) -> None:
    """Exchange tours between a customer's truck and its previous truck, the truck `near`, or an idle one.

    This is for trucks that are bound to their depot and type: in a re-plan, and where each site has its own fleet.
    """
    trucks, row, draw = state.trucks, state.links[customer].truck, uniform(state.dice)
    other, previous = near, state.vehicle_rows[model.customers[customer].previous_truck]
    if draw < params.TO_PREVIOUS_CHANCE and NONE != previous != row:
        other = previous
    elif draw > 1 - params.TO_IDLE_CHANCE or other == row:
        depot, truck_type = trucks[near].depot, below(state.dice, len(model.types))
        other = find_idle_truck(model, state, depot, truck_type)
        if len(state.unusual_rows) and uniform(state.dice) < 0.5:
            other = state.unusual_rows[below(state.dice, len(state.unusual_rows))]
        elif other != NONE:
            idle = touch(state, other)
            idle.depot, idle.type = depot, truck_type
    if other == NONE or row == other or not _may_take(model, state, other, row):
        return
    if trucks[other].trips <= model.types[trucks[row].type].max_trips:
        size = _write_for(model, state, row, trucks[other].depot, OWN)
        other_size = _write_for(model, state, other, trucks[row].depot, OTHER)
        clear(model, state, row)
        clear(model, state, other)
        lay(model, state, other, OWN, size)
        lay(model, state, row, OTHER, other_size)


@kernel
def _may_take(model: Model, state: State, row: int, giver_row: int) -> bool:
    truck, giver = state.trucks[row], state.trucks[giver_row]
    fleet_has_one = truck.type == giver.type or count_spare(model, state, truck.depot, truck.type) > 0
    depot_has_one = truck.depot == giver.depot or has_room(model, state, truck.depot)
    may_drive = giver.trips <= model.types[truck.type].max_trips
    return bool(may_drive and (truck.size > 0 or (fleet_has_one and depot_has_one)))


@kernel
def _best_splice(model: Model, state: State, profile: int, lead: int, node: int) -> tuple[float, int]:
    """Take a trip as a ring of customers, and return the least detour to `node` and the stop that then comes first."""
    links, km_to, km_from = state.links, model.km_to[profile, node], model.km_from[profile, node]
    first = links[lead].next
    least_km, opening, at = math.inf, first, first
    for _ in range(state.trips[lead].stops - 1):
        link = links[at]
        detour_km, at = km_to[link.node] + km_from[link.next_node] - link.leg_km, link.next
        if detour_km < least_km:
            least_km, opening = detour_km, at
    last_node, first_node = links[at].node, links[first].node
    detour_km = km_to[last_node] + km_from[first_node] - model.km_from[profile, last_node, first_node]
    return min(least_km, detour_km), first if detour_km <= least_km else opening


@subroutine
def _write_for(model: Model, state: State, row: int, depot: int, buffer: int) -> int:
    """Write out a tour with each trip begun at the stop that suits this depot, and count its visits."""
    truck, visits, links = state.trucks[row], state.visits[buffer], state.links
    # Windows often fix the order of the stops.
    if model.rules[0].has_windows and uniform(state.dice) > params.TURN_CHANCE:
        return write_out(model, state, row, visits)
    node, lead, size, visits[0] = model.sites[state.depots[depot].site].node, start_of(model, row), 1, DEPOT_VISIT
    for _ in range(truck.trips):
        at = _best_splice(model, state, truck.profile, lead, node)[1]
        for _ in range(state.trips[lead].stops):
            visits[size], size = at, size + 1
            at = links[at].next if is_customer(model, links[at].next) else links[lead].next
        visits[size], size, lead = DEPOT_VISIT, size + 1, state.trips[lead].end
    return int(truck.size)


@subroutine
def _give_to(model: Model, state: State, row: int, depot: int) -> None:
    size = _write_for(model, state, row, depot, OWN)
    clear(model, state, row)
    state.trucks[row].depot = depot
    lay(model, state, row, OWN, size)


@kernel
def reroot(model: Model, state: State, row: int, other: int) -> None:
    """Give a truck to the depot of the truck `other`, perhaps in exchange for it, or to any depot."""
    truck, partner = state.trucks[row], state.trucks[other]
    source, target = truck.depot, partner.depot
    exchange = source != target and partner.existing == NONE and uniform(state.dice) < params.EXCHANGE_CHANCE
    if source == target and len(state.depots) > 1:
        target = below(state.dice, len(state.depots))
    if truck.existing != NONE or not (exchange or has_room(model, state, target)):
        target, exchange = source, False
    _give_to(model, state, row, target)
    if exchange:
        _give_to(model, state, other, source)


@kernel
def shift_depot(model: Model, state: State, customer: int) -> None:
    """Move a customer's depot to the best of a few free sites near the depot or its customers."""
    index = state.trucks[state.links[customer].truck].depot
    depot, rows, count = state.depots[index], state.places, 0
    if not depot.movable or model.sites[depot.site].required:
        return
    for row in range(state.counts[0].trucks):
        if state.trucks[row].depot == index and state.trucks[row].size:
            rows[count], count = row, count + 1

    best_site, lowest = NONE, math.inf
    for _ in range(params.SITES_TRIED):
        row = rows[below(state.dice, count)]
        at = start_of(model, row)
        for _ in range(
            0 if uniform(state.dice) < params.NEAR_DEPOT_CHANCE else below(state.dice, state.trucks[row].size)
        ):
            at = state.links[at].next
        site = int(model.near_sites[state.links[at].node, int(uniform(state.dice) ** 2 * model.near_sites.shape[1])])
        taken = model.sites[site].max_trucks < depot.trucks
        for open_depot in state.depots:
            taken |= open_depot.site == site
        if taken:
            continue
        price = site_cost(model, depot, site) + supply_cost(depot, model.sites[site], depot.room_kg)
        for own in range(count):
            price += _splicing_cost(model, state, rows[own], site)
        if price < lowest:
            best_site, lowest = site, price
    if best_site != NONE:
        state.totals.sums[0].cost += site_cost(model, depot, best_site) - site_cost(model, depot, depot.site)
        note(state.depots, state.depot_log, index).site = best_site
        for own in range(count):
            _give_to(model, state, rows[own], index)


@kernel
def _splicing_cost(model: Model, state: State, row: int, site: int) -> float:
    """Return what a tour pays for its detours to a depot on `site`, and for its coverage. It only ranks sites."""
    truck, km, uncovered, lead = state.trucks[row], 0.0, 0.0, start_of(model, row)
    at = lead
    for _ in range(truck.size if model.beyond.shape[1] else 0):
        uncovered, at = uncovered + (model.beyond[at, site] if is_customer(model, at) else 0), state.links[at].next
    for _ in range(truck.trips):
        km, lead = (
            km + _best_splice(model, state, truck.profile, lead, model.sites[site].node)[0],
            state.trips[lead].end,
        )
    return float(km * model.types[truck.type].cost_per_km + state.penalties[COVERAGE] * uncovered)


@subroutine
def cheapen_types(model: Model, state: State) -> None:
    """Give each truck that this step touched the cheapest type that is free."""
    for index in range(count_touched(state)):
        row = state.truck_log.rows[index]
        truck = state.trucks[row]
        cheapest, lowest = truck.type, current_price(truck, state.penalties)
        for other in range(len(model.types)):
            if (
                other != truck.type
                and _may_become(model, state, row, other)
                and count_spare(model, state, truck.depot, other) > 0
            ):
                price = _price_as(model, state, row, other, lowest)
                if price < lowest:
                    cheapest, lowest = other, price
        if cheapest != truck.type:
            set_type(model, state, row, cheapest)


@kernel
def shake_type(model: Model, state: State, row: int, other: int) -> None:
    """Give a truck a type at random. If none of it is free, exchange types with the truck `other`."""
    truck, drawn = state.trucks[row], below(state.dice, len(model.types))
    own, theirs = truck.type, state.trucks[other].type
    if drawn != own and count_spare(model, state, truck.depot, drawn) > 0:
        if _may_become(model, state, row, drawn):
            set_type(model, state, row, drawn)
    elif theirs != own and _may_become(model, state, row, theirs) and _may_become(model, state, other, own):
        set_type(model, state, row, theirs)
        set_type(model, state, other, own)


@kernel
def _may_become(model: Model, state: State, row: int, other: int) -> bool:
    truck, truck_type = state.trucks[row], model.types[other]
    is_free = truck.size > 0 and not truck.keeps_type
    return bool(is_free and truck.trips <= truck_type.max_trips and has_skills(truck_type, truck.needs))


@kernel
def _price_as(model: Model, state: State, row: int, other: int, worth: float) -> float:
    """Return the price of a tour driven by another type. From `worth` up, it may be a lower bound.

    Other legs or times take a walk, so a long tour is tried with them only now and then.
    """
    truck, truck_type, vehicle = state.trucks[row], model.types[other], model.vehicles[state.trucks[row].existing]
    own, rules = model.types[truck.type], model.rules[0]
    if truck_type.kind == own.kind and not (needs_walk(own, vehicle) and (rules.has_pickups or rules.is_clocked)):
        if truck_cost(truck_type, truck.km, truck.shift_s) >= worth:
            return math.inf
        return tour_price(truck_type, vehicle, summary_as(model, state, row, other), state.penalties)
    if uniform(state.dice) * truck.size > rules.long_trip:
        return math.inf
    depot_node, at = site_of(model, state, row).node, start_of(model, row)
    last, km_from = state.links[state.links[at + 1].previous], model.km_from[truck_type.profile]
    km = (
        approach_km(model, truck_type, vehicle, depot_node)
        + km_from[last.node, end_node(model, truck_type, depot_node)]
    )
    if truck_type.profile == truck.profile:
        km += truck.km - approach_km(model, own, vehicle, depot_node) - last.leg_km
    for _ in range(0 if truck_type.profile == truck.profile else truck.size - 2):
        km, at = km + km_from[state.links[at].node, state.links[at].next_node], state.links[at].next
    price = least_price(truck_type, km, 0.0, overload_as(model, state, row, other), state.penalties)
    if price < worth:
        tour = walk_as(model, state, row, other, write_out(model, state, row, state.route.visits))
        price = tour_price(truck_type, vehicle, tour, state.penalties)
    return price


@subroutine
def set_type(model: Model, state: State, row: int, truck_type: int) -> None:
    if model.types[truck_type].kind != model.types[state.trucks[row].type].kind:
        lay_again(model, state, row, truck_type)
        return
    truck = note(state.trucks, state.truck_log, row)
    count_truck(model, state, row, -1)
    truck.type = truck_type
    count_truck(model, state, row, 1)
    measure(model, state, row, start_of(model, row))
