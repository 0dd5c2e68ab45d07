"""Cuts a solution into regions that can be searched apart, and puts them together again.

A region is a problem of its own: some neighbouring trucks, their depots, customers who wait for a place, and the free
sites nearby. A depot that several regions use stays where it is. Each of them may use as much of it as now, and a share
of what is spare, and likewise of the fleet. Whatever the regions do, the whole then keeps its limits.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optimizer.evaluate.tables import DEPOT_VISIT, UNLIMITED, Model
from optimizer.model.problem import NONE, Flags, Floats, Ints, Problem
from optimizer.search import params
from optimizer.search.draft import DEPOT, Draft, drawn_kg, group_by, join_trucks, reserve_factors, sum_by
from optimizer.search.province.plane import lengths, middles
from optimizer.search.siting.estimate import reach_km
from optimizer.search.ways import narrow, round_trip_km


class Region(NamedTuple):
    """A model without matrices and a solution to it, with the positions of their rows in the whole."""

    model: Model
    draft: Draft
    trucks: Ints
    depots: Ints
    customers: Ints
    sites: Ints


class _Shares(NamedTuple):
    """A row for each depot in each region that has it, with what the region may use."""

    region: Ints
    depot: Ints
    is_shared: Flags
    kg: Floats  # in all, and then of each good
    trucks: Floats  # in all, and then of each type


def cut(
    problem: Problem,
    model: Model,
    draft: Draft,
    size: float,
    workers: int,
    rng: np.random.Generator,
    *,
    has_free_sites: bool = True,
) -> list[Region]:
    """Cut into regions of about `size` customers. Every truck and depot is in one, and so are those who wait."""
    waiting, homes = _find_waiting(model, draft, rng)
    of_truck, of_waiting, of_depot = _group(problem, model, draft, waiting, homes, size, workers, rng)
    count = 1 + int(max(each.max(initial=0) for each in (of_truck, of_waiting, of_depot)))
    keys = np.concatenate([of_truck, of_waiting, of_depot]) * len(draft.depots)
    keys += np.concatenate([draft.trucks["depot"], homes, np.arange(len(draft.depots))])
    pairs = np.unique(keys[keys >= 0])
    truck_row, waiting_row, _ = np.split(np.searchsorted(pairs, keys), np.cumsum([len(of_truck), len(waiting)]))
    shares, fleets = _share_limits(model, draft, pairs, truck_row, waiting, waiting_row, rng)

    regions = []
    lots = (group_by(labels, count) for labels in (shares.region, of_truck, of_waiting))
    for fleet, rows, trucks, own in zip(fleets, *lots, strict=True):
        if len(rows):
            own_shares = _Shares._make(column[rows] for column in shares)
            region = _make_region(model, draft, own_shares, trucks, waiting[own], has_free_sites)
            region.model.types["count"] = fleet
            zones = np.append(np.full(len(region.customers) - len(own), NONE), waiting_row[own] - rows[0])
            regions.append(region._replace(draft=region.draft._replace(zones=zones)))
    return regions


def put_together(draft: Draft, results: Sequence[tuple[Region, Draft]]) -> Draft:
    """Return `draft` with each region's new solution, unless that wants a site that another has just taken."""
    depots = {int(depot["site"]): depot for depot in draft.depots}
    previous = dict(zip(draft.depots["existing"].tolist(), draft.depots["previous_site"].tolist(), strict=True))
    is_kept, lots = np.ones(len(draft.trucks), bool), []
    for region, found in results:
        given_up, sites = set(draft.depots["site"][region.depots].tolist()), region.sites[found.depots["site"]]
        if any(site in depots and site not in given_up for site in sites.tolist()):
            continue
        opened = found.depots.copy()
        opened["site"] = sites
        opened["previous_site"] = [previous.get(name, NONE) for name in opened["existing"].tolist()]
        for site in given_up:
            del depots[site]
        depots |= {int(depot["site"]): depot for depot in opened}
        is_kept[region.trucks] = False
        lots.append((found.trucks.copy(), np.append(region.customers, DEPOT_VISIT)[found.stops], sites))
    lots.append((draft.trucks[is_kept], draft.stops[is_kept], draft.depots["site"]))

    row_of = {site: row for row, site in enumerate(depots)}
    for trucks, _, sites in lots:
        trucks["depot"] = [row_of[site] for site in sites[trucks["depot"]].tolist()]
    whole = join_trucks(np.array(list(depots.values()), DEPOT), [(trucks, stops) for trucks, stops, _ in lots])
    return whole._replace(stops=np.ascontiguousarray(whole.stops[:, : whole.trucks["size"].max(initial=0)]))


def _find_waiting(model: Model, draft: Draft, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """Return the unserved whom the regions are to place, and a depot for each: its zone's, or the nearest."""
    waiting = draft.find_unserved(model)
    if draft.zones is not None:
        waiting = waiting[draft.zones[waiting] != NONE]
        homes = draft.zones[waiting].astype(np.int64)
    elif len(waiting):
        waiting = rng.permutation(waiting)[: len(model.customers) // 2]
        homes = reach_km(model, draft.depots["site"], waiting).argmin(axis=0)
        is_stray = rng.random(len(waiting)) < params.STRAY_CHANCE
        homes[is_stray] = rng.integers(len(draft.depots), size=is_stray.sum())
    else:
        return waiting, waiting
    pins, trucks = (
        model.customers[waiting],
        _find_rows(draft.trucks["existing"], model.customers["pinned_truck"][waiting]),
    )
    homes = np.where(pins["pinned_depot"] == NONE, homes, _find_rows(draft.depots["existing"], pins["pinned_depot"]))
    return waiting, np.where(trucks == NONE, homes, np.append(draft.trucks["depot"], NONE)[trucks])


def _find_rows(names: Ints, wanted: Ints) -> Ints:
    """Return the row of each wanted name, and NONE for NONE."""
    rows = np.full(max(names.max(initial=0), wanted.max(initial=0)) + 2, NONE)
    rows[names[names != NONE]] = np.flatnonzero(names != NONE)
    return np.asarray(rows[wanted])


def _group(
    problem: Problem,
    model: Model,
    draft: Draft,
    waiting: Ints,
    homes: Ints,
    size: float,
    workers: int,
    rng: np.random.Generator,
) -> tuple[Ints, Ints, Ints]:
    """Return the region of each truck, of each waiting customer, and of each depot that is not cut apart."""
    (serving, served), depots, trucks = draft.served(), len(draft.depots), len(draft.trucks)
    customers = np.concatenate([served, waiting])
    depot_of = np.concatenate([draft.trucks["depot"][serving], homes])
    is_small = np.bincount(depot_of, minlength=depots) <= params.SMALL_DEPOT_SHARE * size

    # A unit is a small depot with all that it has, so that it may move, or else a truck, or a waiting customer.
    unit = np.concatenate([np.arange(depots), draft.trucks["depot"], homes])
    nodes = model.sites["node"][draft.depots["site"][unit]]
    unit = np.where(is_small[unit], unit, np.arange(len(unit)))
    pinned = _find_rows(draft.trucks["existing"], model.customers["pinned_truck"][waiting])
    unit[depots + trucks :] = np.where(pinned == NONE, unit[depots + trucks :], unit[depots + pinned])
    of_customer = np.concatenate([unit[depots + serving], unit[depots + trucks :]])

    # A unit lies at one of its customers: any, or the one nearest to their middle.
    order, xy = rng.permutation(len(customers)), problem.node_xy[model.customers["node"][customers]].astype(float)
    if rng.random() > params.ANY_STOP_CHANCE:
        order = np.argsort(
            -lengths(xy - middles(xy, np.ones(len(xy)), of_customer, len(unit))[of_customer]), kind="stable"
        )
    nodes[of_customer[order]] = model.customers["node"][customers[order]]

    count = max(round(len(customers) / size), 1)
    # No worker stands idle, unless that takes regions of less than half the size.
    count = min(
        math.ceil(count / workers) * workers, max(int(2 * len(customers) / min(size, params.LEAST_REGION)), count)
    )
    units, region = np.unique(np.concatenate([np.flatnonzero(is_small), unit[depots:]])), np.full(len(unit), NONE)
    weights = np.bincount(of_customer, minlength=len(unit))[units]
    region[units] = _peel(problem, model, nodes[units], weights, count, rng)
    of_depot, of_truck, of_waiting = np.split(region[unit], [depots, depots + trucks])
    return of_truck, of_waiting, of_depot


def _peel(problem: Problem, model: Model, nodes: Ints, weights: Ints, count: int, rng: np.random.Generator) -> Ints:
    """Label the nodes with compact groups of about equal weight. Beginning at the rim leaves no scattered remainder."""
    xy = problem.node_xy[nodes].astype(float) @ np.array([1, 1j])

    def measure_from(origin: int, targets: Ints) -> Floats:
        if model.km_from.size:
            return np.asarray(round_trip_km(model, nodes[[origin]], nodes[targets])[0])
        return np.asarray(np.abs(xy[targets] - xy[origin]))

    labels, left = np.zeros(len(nodes), np.int64), np.arange(len(nodes))
    for label in range(1, min(count, len(nodes))):
        wanted, some = weights[left].sum() / (count - label + 1), left[:: 1 + len(left) // params.RIM_SAMPLE]
        apart = measure_from(some[measure_from(rng.choice(left), some).argmax()], left)
        near = np.argpartition(apart, min(int(2 * wanted), len(left) - 1))[: int(2 * wanted) + 1]
        near = near[np.argsort(apart[near], kind="stable")]
        taken = near[: min(int(np.abs(np.cumsum(weights[left[near]]) - wanted).argmin()) + 1, len(left) - 1)]
        labels[left[taken]], left = label, np.delete(left, taken)
    return labels


def _share_limits(
    model: Model, draft: Draft, pairs: Ints, truck_row: Ints, waiting: Ints, waiting_row: Ints, rng: np.random.Generator
) -> tuple[_Shares, Floats]:
    """Share out the depots' limits among the `pairs` of a region and a depot, and the fleet among the regions."""
    (region, depot), sites, types = np.divmod(pairs, len(draft.depots)), draft.depots["site"], len(model.types)
    sent = (
        np.column_stack([np.ones(len(draft.trucks)), np.eye(types)[draft.trucks["type"]]])
        * (draft.trucks["size"] > 0)[:, None]
    )
    own_trucks, own_kg = (sum_by(truck_row, each, len(pairs)) for each in (sent, drawn_kg(model, draft)))
    claim_kg = sum_by(waiting_row, np.column_stack([model.customers["kg"], model.goods_kg])[waiting] + 1e-6, len(pairs))
    most_kg = np.column_stack([model.sites["capacity_kg"][sites], model.stock_kg[sites]])
    by_type = model.site_fleet[sites] if model.site_fleet.size else np.full((len(sites), types), UNLIMITED)
    most_trucks = np.column_stack([model.sites["max_trucks"][sites], by_type]).astype(float)
    shares = _Shares(region, depot, np.bincount(depot)[depot] > 1, most_kg[depot], most_trucks[depot])

    by_all_kg = sum_by(depot, own_kg, len(sites))
    if model.loads["high_kg"].any():
        by_all_kg *= reserve_factors(model, draft, draft.trucks["depot"], len(sites))[:, None]
        own_kg *= reserve_factors(model, draft, truck_row, len(pairs))[:, None]
        # Reserves pool, so an overdrawn depot is sure to be mended only if its regions' own add up to its stock.
        by_all_kg = np.where(by_all_kg > most_kg, sum_by(depot, own_kg, len(sites)), by_all_kg)
    for index, rows in enumerate(group_by(depot, len(sites))):
        if len(rows) > 1:
            for good, spare_kg in enumerate(most_kg[index] - by_all_kg[index]):
                weights = _weigh_claims(claim_kg[rows, good], own_kg[rows, good], spare_kg)
                shares.kg[rows, good] = np.maximum(own_kg[rows, good] + spare_kg * (weights / weights.sum()), 0)
            spare, weights = (
                most_trucks[index] - own_trucks[rows].sum(axis=0),
                _weigh_claims(claim_kg[rows, 0], own_kg[rows, 0]),
            )
            shares.trucks[rows] = own_trucks[rows] + _deal(spare, weights, rng)
    fleets, claimed_kg, held_kg = (
        sum_by(region, each, region.max() + 1) for each in (own_trucks[:, 1:], claim_kg, own_kg)
    )
    spare = model.types["count"] - fleets.sum(axis=0)
    return shares, fleets + _deal(spare, _weigh_claims(claimed_kg[:, 0], held_kg[:, 0]), rng)


def _weigh_claims(claim_kg: Floats, own_kg: Floats, spare_kg: float = 0.0) -> Floats:
    """What is spare goes mostly where customers are waiting. What is left of a stock after that goes by size."""
    by_size = (own_kg + claim_kg + 1e-9) / (own_kg + claim_kg + 1e-9).sum()
    if spare_kg < 0:
        return np.asarray(own_kg + 1e-12)
    rest_kg = spare_kg - claim_kg.sum() if math.isfinite(spare_kg) else 0.0
    return np.asarray(claim_kg + by_size * (rest_kg if rest_kg > 0 else params.EVEN_SHARE * claim_kg.sum() + 1e-9))


def _deal(spare: Floats, weights: Floats, rng: np.random.Generator) -> Floats:
    """Deal out each of `spare` in proportion to `weights`, in whole numbers that add up, by (weight, spare)."""
    passed = np.append(0, np.cumsum(weights) / weights.sum())[:, None] * spare
    return np.asarray(np.diff(np.floor(passed + rng.uniform(1e-3, 1 - 1e-3, len(spare))), axis=0))


def _make_region(
    model: Model, draft: Draft, shares: _Shares, rows: Ints, waiting: Ints, has_free_sites: bool
) -> Region:
    """Its customers are numbered along their tours, and then come those who wait."""
    depots, trucks = draft.depots[shares.depot], draft.trucks[rows]
    stops = np.ascontiguousarray(draft.stops[rows, : trucks["size"].max(initial=0)])
    customers, is_stop = np.append(stops[stops != DEPOT_VISIT], waiting), stops != DEPOT_VISIT
    stops[is_stop], trucks["depot"] = np.arange(is_stop.sum()), np.searchsorted(shares.depot, trucks["depot"])

    free = np.zeros(0, np.int64)
    if has_free_sites and (model.rules["depot_count"][0] == NONE or not shares.is_shared.all()):
        near = model.near_sites[model.customers["node"][customers], : params.SITES_PER_CUSTOMER].T.ravel()
        near = near[np.sort(np.unique(near, return_index=True)[1])][: max(len(customers), params.MOST_FREE_SITES)]
        free = np.setdiff1d(np.append(near, depots["previous_site"]), np.append(draft.depots["site"], NONE))
    sites = np.concatenate([depots["site"], free])
    # A previous site that another depot has taken is outside the region, so the move stays paid for.
    position = {site: row for row, site in enumerate(sites.tolist())} | {NONE: NONE}
    depots["previous_site"] = [position.get(site, len(sites)) for site in depots["previous_site"].tolist()]
    depots["site"] = np.arange(len(depots))

    part, own = narrow(model, customers, sites, trucks["existing"]), slice(len(depots))
    part.sites["required"][own] |= shares.is_shared
    part.sites["capacity_kg"][own], part.stock_kg[own] = shares.kg[:, 0], shares.kg[:, 1:]
    part.sites["max_trucks"][own] = shares.trucks[:, 0]
    part.site_fleet[own] = shares.trucks[:, 1 : 1 + part.site_fleet.shape[1]]
    if part.rules["depot_count"][0] != NONE:
        part.rules["depot_count"] = len(depots)
    return Region(part, Draft(depots, trucks, stops), rows, shares.depot, customers, sites)
