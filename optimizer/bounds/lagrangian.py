"""A Lagrangian bound over ng-routes that needs no linear program, and so takes thousands of sites.

`ascend` looks for good prices, with estimates of the sites' values. `prove` then holds the prices still, and proves
values by exact pricing, always for the sites that hold the bound down.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from scipy.special import expit

from optimizer.bounds.packing import SHARED_ROWS, Lists, adopt, settle
from optimizer.bounds.pool import Pool
from optimizer.bounds.pricing import Priced, Pricer, Trip
from optimizer.bounds.radial import best_sites, bound_of
from optimizer.model.budget import Clock
from optimizer.model.problem import NONE, Floats, Ints

Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
"""The built-in `map`, or that of a pool of threads."""

SLOTS = 128  # trips on a site's list
STEPS_PER_CUSTOMER = 16
STEP_LENGTHS = (0.04, 0.002)  # at first and at last, as shares of a price
TEMPERATURES = (0.04, 0.003)  # by how much of a depot's cost a site may be worse and still count
STIFFNESS = 0.3  # as a share of the cost per customer
MOMENTUM = 0.7
REVISITED = 24  # sites in each step, beside those that count
PRICED = 2  # sites in each step
RECENT_TRIPS = 1000
TIGHTEN_EVERY = 60  # steps
TIGHTENING = (0.25, 0.75)  # the part of the ascent in which cycles are forbidden
LEAST_USE = 0.03  # of a trip whose cycles are worth forbidding
MOST_PROOFS = 30  # of one site's value
CLOSE_ENOUGH = 2e-4  # of a depot's cost


class Lagrangian:
    def __init__(self, pricer: Pricer, prices: Floats, ceiling: float, known: Iterable[Trip], spread: Map) -> None:
        """`ceiling` is the cost of some solution, and `known` are its trips."""
        self.pricer, self.relaxed, self.spread = pricer, pricer.relaxed, spread
        relaxed, (sites, size) = self.relaxed, self.relaxed.covers.shape
        self._prices = np.append(prices, np.zeros(SHARED_ROWS))
        self._customer_cost, self._depot_cost = ceiling / size, ceiling / relaxed.fewest_depots
        self._pool = Pool(relaxed)
        self._shared = self._pool.add(known)
        limit = np.column_stack([np.ones((sites, size)), relaxed.site_kg / relaxed.truck_kg.max(), relaxed.site_trips])
        slots, rows = np.zeros((2, sites, SLOTS)), np.zeros((2, *limit.shape))
        self._lists = Lists(np.full((sites, SLOTS), NONE), slots[0], slots[1], limit, rows[0], rows[1])
        self._costs = np.zeros(sites)
        self._random = np.random.default_rng(0)

    @property
    def prices(self) -> Floats:
        return self._prices[:-SHARED_ROWS]

    def listed_trips(self) -> Iterator[tuple[int, Trip]]:
        for site, slot in np.argwhere(self._lists.trip != NONE).tolist():
            yield site, self._pool.from_site(self._lists.trip[site, slot], site)

    def ascend(self, clock: Clock, begun: float = 0.0, *, tightens: bool = False) -> None:
        """Follow the subgradient in ever shorter steps. `begun` is the share of that schedule to leave out.

        If it `tightens`, the cycles in the open sites' trips are forbidden as it goes.
        """
        steps, order = STEPS_PER_CUSTOMER * len(self.prices), self._random.permutation(len(self._costs))
        direction, squares = np.zeros(len(self.prices)), np.ones(len(self.prices))
        for step in range(steps):
            if clock.look():
                break
            done = begun + (1 - begun) * max(step / steps, min(clock.share_spent(), 1.0))
            length, temperature = (first * (last / first) ** done for first, last in (STEP_LENGTHS, TEMPERATURES))
            opened = self._softly_opened(temperature * self._depot_cost)
            drawn = self._random.choice(len(opened), REVISITED // 2, p=opened / opened.sum())
            priced = np.unique(drawn[:PRICED])
            self._price(priced)
            revisited = np.union1d(drawn, order.take(range(step * REVISITED, (step + 1) * REVISITED), mode="wrap"))
            self._adopt(revisited, self._shared)
            self._settle(revisited, 8)
            self._settle(np.argsort(-opened)[: min(4 * REVISITED, (opened > 1e-3).sum())], 4)
            opened = self._softly_opened(temperature * self._depot_cost)
            lacking = np.clip(1 - opened @ self._lists.filled[:, :-SHARED_ROWS], -2, 1)
            direction += (1 - MOMENTUM) * (lacking - direction)
            squares += 0.05 * (lacking**2 - squares)
            scale = (self.prices + self._customer_cost) / 2
            self.prices[:] = np.maximum(0.0, self.prices + length * scale * direction / np.sqrt(squares + 1e-3))
            if step % 8 == 0:
                self._share()
            if tightens and step % TIGHTEN_EVERY == 0 and TIGHTENING[0] < done < TIGHTENING[1]:
                self._tighten(opened)

    def prove(self, values: Floats, clock: Clock) -> float:
        """The bound at the present prices. `values` are proven for them already, and are raised in place."""
        proofs = np.zeros(len(values), np.int64)
        while not clock.look():
            sites = best_sites(self.relaxed, values)
            sites = sites[proofs[sites] < MOST_PROOFS]
            if not len(sites):
                break
            sites = sites[np.argsort(proofs[sites], kind="stable")[: 2 * PRICED]]
            for _ in range(3):
                self._adopt(sites, self._shared)
                self._settle(sites, 40)
            charges = (self._lists.dual[sites] * self._lists.limit[sites]).sum(axis=1)
            for site, charge, gain in zip(sites.tolist(), charges, self._price(sites), strict=True):
                self._pass_on(site, -charge - gain, values)
                proofs[site] = MOST_PROOFS if gain < CLOSE_ENOUGH * self._depot_cost else proofs[site] + 1
            if self._random.random() < 0.1:
                self._share()
        return bound_of(self.relaxed, self.prices, values)

    def _tighten(self, opened: Floats) -> None:
        lists, pool, is_used = self._lists, self._pool, self._lists.use > 0
        use = np.bincount(lists.trip[is_used], (lists.use * opened[:, None])[is_used])
        self.pricer.forbid_cycles([pool.trips[number] for number in np.argsort(-use)[: (use > LEAST_USE).sum()]])
        never = 10 * self._depot_cost
        lists.cost[np.isin(lists.trip, pool.retire(self.pricer.allows, never))] = never

    def _pass_on(self, site: int, routing: float, values: Floats) -> None:
        """A site's proven value holds for every site that is no larger, less what each trip could save from there."""
        relaxed = self.relaxed
        is_smaller = (relaxed.site_kg <= relaxed.site_kg[site]) & (relaxed.site_trips <= relaxed.site_trips[site])
        others = np.flatnonzero(is_smaller & (values < relaxed.opening_cost + routing))
        others = others[(relaxed.covers[others] <= relaxed.covers[site]).all(axis=1)]
        with np.errstate(invalid="ignore"):  # a way that neither site has saves nothing
            out, back = (
                np.fmax.reduce(ways[:, site, None] - ways[:, others], axis=2) for ways in (relaxed.out, relaxed.back)
            )
            saved = np.fmax.reduce(out + back, axis=0, initial=0.0) * relaxed.site_trips[others]
        values[others] = np.fmax(values[others], relaxed.opening_cost[others] + routing - saved)

    def _softly_opened(self, temperature: float) -> Floats:
        """`best_sites` by the estimates, smoothed so that sites of nearly equal value share a depot."""
        relaxed = self.relaxed
        values = (relaxed.opening_cost + self._costs - self._lists.filled @ self._prices) / temperature
        low, high, level = min(values.min(), 0.0) - 20, max(values.max(), 0.0) + 20, 0.0
        values[relaxed.required] = -math.inf
        wanted = np.clip(expit(-values).sum(), relaxed.fewest_depots, relaxed.most_depots)
        for _ in range(50):
            opened: Floats = expit(level - values)
            if abs(excess := opened.sum() - wanted) < 1e-3:
                break
            low, high = (low, level) if excess > 0 else (level, high)
            level = (low + high) / 2
        return opened

    def _price(self, sites: Ints) -> list[float]:
        """Put new trips on these sites' lists. Returns the most that each site can gain beyond its duals."""
        relaxed, gains = self.relaxed, []

        def price(site: int) -> Priced:
            dual = self._lists.dual[site]
            earnings = self.prices - dual[:-SHARED_ROWS] - dual[-2] * relaxed.kg / relaxed.truck_kg.max()
            return self.pricer.price(site, earnings, np.full(len(relaxed.truck_kg), dual[-1]))

        for site, priced in zip(sites.tolist(), list(self.spread(price, sites.tolist())), strict=True):
            self._adopt(np.array([site]), self._pool.add(priced.trips))
            gains.append(priced.gain)
        return gains

    def _share(self) -> None:
        """Offer all sites the trips that some site uses, and the newest."""
        count = len(self._pool.trips)
        self._shared = np.union1d(self._lists.trip[self._lists.use > 0], np.arange(max(0, count - RECENT_TRIPS), count))

    def _adopt(self, sites: Ints, trips: Ints) -> None:
        relaxed = self.relaxed
        adopt(sites, trips, self._prices, relaxed.out, relaxed.back, relaxed.covers, self._pool.columns, self._lists)

    def _settle(self, sites: Ints, steps: int) -> None:
        stiffness = STIFFNESS * self._customer_cost
        settle(sites, steps, stiffness, self._prices, self._pool.columns, self._lists, self._costs)
