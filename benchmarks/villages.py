"""Horizons for generated villages with two to four days' storage: python -m benchmarks.villages

Ours is set beside a fixed round every so many days, and beside planning each day alone. With `--weeks`, it is rolled
each morning while the use varies. With `--growth`, time and memory are set beside those of a smaller horizon.
"""

import argparse
import csv
import datetime
import json
import random
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import tomlkit

from benchmarks.processes import peak_gb, processes
from data.store import open_plan
from flows.cancellation import Cancellation
from flows.commands.record import record_files
from flows.load.loading import load
from flows.load.request import Request
from flows.options import Options
from flows.pipeline import make_plan, run
from flows.reports.blocks import Table, as_markdown

Row = dict[str, Any]

MONDAY, SPREAD = datetime.date(2027, 3, 1), 0.2


class Villages:
    def __init__(self, folder: Path, seed: int, count: int, *, least_days: float = 0.0, **search: object) -> None:
        self.folder, self.random, self.search = folder, random.Random(seed), search
        self.rows = [self._draw(at, least_days, (count / 60) ** 0.5) for at in range(count)]
        placed = [{"lon": 10 + 0.15 * side, "lat": 50.0} for side in (-1, 1)]
        self.scenario: Row = {
            "name": "villages",
            "communities": {"file": "villages.csv"},
            "roads": {"source": "straight"},
            "depots": {"count": 2, "placed": placed},
            "trucks": [{"name": "lorry", "capacity_kg": 3000, "cost_per_km": 2, "fixed_cost": 30}],
        }

    def plan(self, days: int) -> float:
        """Give the cost of our plan for so many days."""
        plan = run(load(Request.of(self._write(self.rows, horizon={"days": days}))), Cancellation()).plan
        assert plan.horizon and not plan.horizon.runouts
        return plan.cost + sum(day.cost for day in plan.horizon.later)

    def follow_rule(self, days: int, choose_kg: Callable[[int, Row, float], float]) -> float:
        """Give the cost of days on which each village is brought what the rule says for its stock."""
        stocks, cost = [row["stock_kg"] for row in self.rows], 0.0
        for day in range(days):
            orders = [choose_kg(day, row, kg) for row, kg in zip(self.rows, stocks, strict=True)]
            stocks = [kg + order - row["demand_kg"] for row, kg, order in zip(self.rows, stocks, orders, strict=True)]
            if min(stocks) < -1e-6:
                return float("inf")
            rows = [
                {key: row[key] for key in ("id", "lon", "lat")} | {"demand_kg": kg}
                for row, kg in zip(self.rows, orders, strict=True)
                if kg > 0
            ]
            cost += run(load(Request.of(self._write(rows))), Cancellation()).plan.cost if rows else 0.0
        return cost

    def roll(self, mornings: int, days: int) -> tuple[int, float]:
        """Plan, deliver, use and count on each day. Give the days without food, and the share of visits kept."""
        stocks, empty, kept, announced = {row["id"]: row["stock_kg"] for row in self.rows}, 0, list[bool](), set[str]()
        for morning in range(mornings):
            options = self._write(self.rows, horizon={"days": days}).model_copy(
                update={"date": MONDAY + datetime.timedelta(morning)}
            )
            folder = make_plan(options.model_copy(update={"from_latest": True})).folder
            brought = defaultdict[int, dict[str, float]](lambda: defaultdict(float))
            for route in json.loads((folder / "plan.json").read_bytes())["routes"]:
                for stop in route["stops"]:
                    brought[route["day"]][stop["community"]] += stop["kg"]
            kept, announced = kept + [id_ in brought[1] for id_ in announced], set(brought[2])
            for row in self.rows:
                held_kg = stocks[row["id"]] + brought[1].get(row["id"], 0.0)
                assert held_kg <= row["storage_kg"] + 0.1
                used_kg = row["demand_kg"] * self.random.uniform(1 - SPREAD, 1 + SPREAD)
                stocks[row["id"]], empty = round(max(held_kg - used_kg, 0.0), 2), empty + (used_kg > held_kg)
            counts = self._table("counts.csv", [{"community": id_, "stock_kg": kg} for id_, kg in stocks.items()])
            record_files(open_plan(folder), [counts])
        return empty, sum(kept) / max(len(kept), 1)

    def _draw(self, at: int, least_days: float, size: float) -> Row:
        use_kg, days = self.random.randrange(60, 241, 10), self.random.choice([2, 3, 4])
        return {
            "id": f"v{at}",
            "lon": round(10 + size * self.random.uniform(-0.3, 0.3), 5),
            "lat": round(50 + size * self.random.uniform(-0.15, 0.15), 5),
            "demand_kg": use_kg,
            "stock_kg": (self.random.randrange(days) + least_days) * use_kg,
            "storage_kg": (days + least_days) * use_kg,
            "min_stock_kg": least_days * use_kg,
        }

    def _write(self, rows: list[Row], **sections: Row) -> Options:
        self._table("villages.csv", rows)
        (file := self.folder / "villages.toml").write_text(
            tomlkit.dumps(self.scenario | {"search": self.search} | sections)
        )
        return Options(scenario=str(file), date=MONDAY, plans=self.folder / "plans")

    def _table(self, name: str, rows: list[Row]) -> Path:
        with (self.folder / name).open("w", newline="") as file:
            csv.writer(file).writerows([list(rows[0]), *(row.values() for row in rows)])
        return self.folder / name


def cost_rules(villages: Villages, days: int) -> tuple[float, float]:
    """Give the cost of the best fixed round, and of the better way to plan each day alone.

    No rule brings more than the horizon uses, which favours them.
    """

    def fill(day: int, row: Row, kg: float) -> float:
        return float(min(row["storage_kg"], (days - day) * row["demand_kg"]) - kg)

    def go_round(day: int, row: Row, kg: float) -> float:
        return max(fill(day, row, kg), 0.0) * (day % 2 == 0)  # the smallest stores last for two days

    def go_own_round(day: int, row: Row, kg: float) -> float:
        return max(fill(day, row, kg), 0.0) if day % round(row["storage_kg"] / row["demand_kg"]) == 0 else 0.0

    def fill_if_empty(day: int, row: Row, kg: float) -> float:
        return fill(day, row, kg) if kg < row["demand_kg"] else 0.0

    return min(villages.follow_rule(days, rule) for rule in (go_round, go_own_round)), villages.follow_rule(
        days, fill_if_empty
    )


def compare(folder: Path, seeds: int, seconds: float) -> Table:
    rows = []
    for seed in range(seeds):
        count, days = (30, 60, 120)[seed % 3], (7, 8, 14, 6)[seed % 4]
        ours = Villages(folder, seed, count, time_limit_s=seconds).plan(days)
        peers = cost_rules(Villages(folder, seed, count, time_limit_s=seconds / days), days)
        rows.append([str(count), str(days), f"{ours:,.0f}", *(f"{ours / peer:.3f}" for peer in peers)])
    return Table(["Villages", "Days", "Our cost", "To a fixed round's", "To each day alone"], rows, range(5))


def measure(folder: Path, count: int, days: int) -> tuple[float, float]:
    """Each village gets as many steps on each day."""
    Villages(folder, 0, 10, iterations=1).plan(2)
    started = time.monotonic()
    Villages(folder, 0, count, iterations=20 * count, workers=1).plan(days)
    return time.monotonic() - started, peak_gb()


def grow(folder: Path) -> Table:
    runs = {}
    for size in ((100, 7), (1000, 7), (100, 28)):
        with processes(1) as pool:
            runs[size] = pool.submit(measure, folder, *size).result()
    first_s, first_gb = runs[100, 7]
    rows = [
        [*map(str, size), f"{s:.1f} ({s / first_s:.1f})", f"{gb:.2f} ({gb / first_gb:.1f})"]
        for size, (s, gb) in runs.items()
    ]
    return Table(["Villages", "Days", "Seconds (ratio)", "Peak GB (ratio)"], rows, range(4))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=6)
    parser.add_argument("--seconds", type=float, default=60.0)
    parser.add_argument("--weeks", type=int)
    parser.add_argument("--growth", action="store_true")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        if given.weeks:
            empty, kept = Villages(Path(name), 0, 60, least_days=0.5, time_limit_s=given.seconds).roll(
                7 * given.weeks, 7
            )
            print(
                f"{empty} days without food; {kept:.0%} of the visits that were announced for tomorrow were made then"
            )
        else:
            print(as_markdown([grow(Path(name)) if given.growth else compare(Path(name), given.seeds, given.seconds)]))


if __name__ == "__main__":
    main()
