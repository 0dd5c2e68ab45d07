"""Cuts a large solution into regions that can be searched apart, and puts them together again.

A region is a problem of its own: some neighbouring trucks, their depots, and the free sites nearby.
A depot that it shares with other regions stays where it is, and offers a share of what it has to spare.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.evaluate.loads import total_room_kg
from optimizer.evaluate.tables import AT_DEPOT, DEPOT_VISIT, UNLIMITED, Model
from optimizer.model.problem import NONE, Problem
from optimizer.search import params
from optimizer.search.draft import DEPOT, Draft, drawn_kg, fleet_per_depot, joined, sum_by
from optimizer.search.ways import measure_part, narrow, round_trip_km

Rows = NDArray[np.intp]


class Region(NamedTuple):
    """Positions in the whole draft and model."""

    trucks: Rows
    depots: Rows
    customers: Rows
    depot_share: NDArray[np.float64]  # of each depot's spare stock; 1 if the depot is the region's alone
    spare_trucks: NDArray[np.int64]  # per depot
    spare_fleet: NDArray[np.int64]  # per type
    spare_site_fleet: NDArray[np.int64]  # [depot, type]


class Part(NamedTuple):
    """A region as a problem, with a solution to it."""

    model: Model
    draft: Draft
    sites: Rows  # of the whole model


def cut(model: Model, draft: Draft, size: int, rng: np.random.Generator) -> list[Region]:
    """Regions of about `size` customers. Every truck and depot is in one, and so are those left out, up to a point."""
    serving, customers = draft.served()
    of_truck = _grouped(model, draft, size, rng)
    count = int(of_truck.max(initial=0)) + 1
    of_customer = np.full(len(model.customers), NONE)
    of_customer[customers] = of_truck[serving]
    _adopt_unserved(model, of_customer, count, size, rng)

    uses = np.zeros((count, len(draft.depots)), bool)
    uses[of_truck, draft.trucks["depot"]] = True
    idle = np.flatnonzero(~uses.any(axis=0))
    uses[rng.integers(count, size=len(idle)), idle] = True
    shares = uses / uses.sum(axis=0)
    spare_trucks = model.sites["max_trucks"][draft.depots["site"]] - draft.depots["trucks"]
    out = np.bincount(draft.trucks["type"][draft.trucks["size"] > 0], minlength=len(model.types))
    trucks_for = rng.multinomial(spare_trucks, shares.T).T
    fleet_for = rng.multinomial(model.types["count"] - out, np.full(count, 1 / count)).T
    site_fleet = model.site_fleet[draft.depots["site"]]
    spare_site_fleet = site_fleet - fleet_per_depot(model, draft)[:, : site_fleet.shape[1]]
    site_fleet_for = rng.multinomial(spare_site_fleet, shares.T[:, None])
    return [
        Region(
            trucks=np.flatnonzero(of_truck == index),
            depots=np.flatnonzero(uses[index]),
            customers=np.flatnonzero(of_customer == index),
            depot_share=shares[index, uses[index]],
            spare_trucks=trucks_for[index, uses[index]],
            spare_fleet=fleet_for[index],
            spare_site_fleet=site_fleet_for[uses[index], :, index],
        )
        for index in range(count)
    ]


def part_of(problem: Problem, model: Model, draft: Draft, region: Region) -> Part:
    depots, trucks, stops = draft.depots[region.depots], draft.trucks[region.trucks], draft.stops[region.trucks]
    trucks["depot"] = np.searchsorted(region.depots, trucks["depot"])
    stops = np.where(stops == DEPOT_VISIT, DEPOT_VISIT, np.searchsorted(region.customers, stops)).astype(np.int32)

    near = model.near_sites[model.customers["node"][region.customers], : params.SITES_PER_CUSTOMER].ravel()
    near = np.concatenate([near, depots["previous_site"][depots["previous_site"] != NONE]])
    site_rows = np.concatenate([depots["site"], np.setdiff1d(near, draft.depots["site"])])
    # A previous site that another depot has taken is outside the part, so the move stays paid for.
    position = {site: row for row, site in enumerate(site_rows.tolist())} | {NONE: NONE}
    depots["previous_site"] = [position.get(site, len(site_rows)) for site in depots["previous_site"].tolist()]
    depots["site"] = np.arange(len(depots))

    part = Part(
        measure_part(narrow(model, region.customers, site_rows, trucks["existing"]), problem),
        Draft(depots, trucks, stops),
        site_rows,
    )
    _share_limits(part, region, _handed_out_kg(model, draft)[region.depots])
    return part


def _handed_out_kg(model: Model, draft: Draft) -> NDArray[np.float64]:
    """Per depot, with its reserve: in all, and then of each good."""
    handed_out = sum_by(draft.trucks["depot"], drawn_kg(model, draft), len(draft.depots))
    if model.loads["high_kg"].any():
        trucks, customers = draft.served()
        for depot in np.flatnonzero(handed_out[:, 0]):
            own = customers[draft.trucks["depot"][trucks] == depot]
            handed_out[depot] *= total_room_kg(model.loads[own, AT_DEPOT]) / handed_out[depot, 0]
    return handed_out


def _share_limits(part: Part, region: Region, by_all_kg: NDArray[np.float64]) -> None:
    """Lower the part's limits to what it uses, plus its share of what is spare."""
    model, depots, fleet = part.model, len(region.depots), fleet_per_depot(part.model, part.draft)
    sites, is_shared = model.sites[:depots], region.depot_share < 1
    stock_kg = np.column_stack([sites["capacity_kg"], model.stock_kg[:depots]])
    share_kg = _handed_out_kg(model, part.draft) + region.depot_share[:, None] * (stock_kg - by_all_kg)
    stock_kg[is_shared] = np.maximum(share_kg[is_shared], 0)
    sites["capacity_kg"], model.stock_kg[:depots] = stock_kg[:, 0], stock_kg[:, 1:]
    sites["required"] |= is_shared
    sites["max_trucks"] = fleet.sum(axis=1) + region.spare_trucks
    model.site_fleet[:depots] = fleet[:, : model.site_fleet.shape[1]] + region.spare_site_fleet
    model.types["count"] = np.minimum(fleet.sum(axis=0) + region.spare_fleet, UNLIMITED)
    if model.rules["depot_count"][0] != NONE:
        model.rules["depot_count"] = depots


def mended(draft: Draft, results: list[tuple[Region, Rows, Draft]]) -> Draft:
    """`draft` with each region's new solution, unless that wants a site that another region has just taken."""
    depots = {int(depot["site"]): depot for depot in draft.depots}
    previous = dict(zip(draft.depots["existing"].tolist(), draft.depots["previous_site"].tolist(), strict=True))
    is_kept = np.ones(len(draft.trucks), bool)
    lots = []
    for region, site_rows, found in results:
        given_up, sites = set(draft.depots["site"][region.depots].tolist()), site_rows[found.depots["site"]]
        if any(site in depots and site not in given_up for site in sites.tolist()):
            continue
        opened = found.depots.copy()
        opened["site"], opened["previous_site"] = (
            sites,
            [previous.get(name, NONE) for name in opened["existing"].tolist()],
        )
        depots = {site: depot for site, depot in depots.items() if site not in given_up}
        depots |= {int(depot["site"]): depot for depot in opened}
        is_kept[region.trucks] = False
        stops = np.where(found.stops == DEPOT_VISIT, DEPOT_VISIT, region.customers[found.stops]).astype(np.int32)
        lots.append((found.trucks.copy(), stops, sites))
    lots.append((draft.trucks[is_kept], draft.stops[is_kept], draft.depots["site"]))

    row_of = {site: row for row, site in enumerate(depots)}
    for trucks, _, sites in lots:
        trucks["depot"] = [row_of[site] for site in sites[trucks["depot"]].tolist()]
    return joined(np.array(list(depots.values()), DEPOT), [(trucks, stops) for trucks, stops, _ in lots])


def _grouped(model: Model, draft: Draft, size: int, rng: np.random.Generator) -> NDArray[np.int64]:
    """The region of each truck. A small depot's trucks go together, so that it may move."""
    depot_of, stops = draft.trucks["depot"], (draft.stops != DEPOT_VISIT).sum(axis=1)
    is_small = np.bincount(depot_of, stops, len(draft.depots)) <= params.SMALL_DEPOT_SHARE * size
    keys = np.where(is_small[depot_of], depot_of, len(draft.depots) + np.arange(len(depot_of)))
    _, group_of = np.unique(keys, return_inverse=True)
    weight = np.bincount(group_of, stops)

    # A group lies where one of its customers does.
    serving, customers = draft.served()
    order = rng.permutation(len(customers))
    nodes = np.zeros(len(weight), np.int32)
    nodes[group_of] = model.sites["node"][draft.depots["site"][depot_of]]
    nodes[group_of[serving[order]]] = model.customers["node"][customers[order]]

    region_of = np.zeros(len(weight), np.int64)
    left, regions = np.arange(len(weight)), max(round(weight.sum() / size), 1)
    for region in range(1, regions):
        if len(left) < 2:
            break
        # Beginning at the rim leaves no scattered remainder.
        rim = left[round_trip_km(model, nodes[rng.choice(left, 1)], nodes[left])[0].argmax()]
        left = left[np.argsort(round_trip_km(model, nodes[[rim]], nodes[left])[0], kind="stable")]
        wanted = weight[left].sum() / (regions - region + 1)
        taken = min(int(np.abs(np.cumsum(weight[left]) - wanted).argmin()) + 1, len(left) - 1)
        region_of[left[:taken]], left = region, left[taken:]
    of_truck: NDArray[np.int64] = region_of[group_of]
    return of_truck


def _adopt_unserved(
    model: Model, of_customer: NDArray[np.int64], count: int, size: int, rng: np.random.Generator
) -> None:
    """Give those left out to the region of a served neighbour, or now and then to any."""
    unserved = rng.permutation(np.flatnonzero(of_customer == NONE))[: count * size // 2]
    around = of_customer[model.neighbours[unserved]]
    nearest = around[np.arange(len(unserved)), (around != NONE).argmax(axis=1)]
    anywhere = (nearest == NONE) | (rng.random(len(unserved)) < params.STRAY_CHANCE)
    of_customer[unserved] = np.where(anywhere, rng.integers(count, size=len(unserved)), nearest)
