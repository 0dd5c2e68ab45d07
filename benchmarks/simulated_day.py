"""A day on which things go wrong, driven by a simulation that shares no code with the planning.

It reads each revision as plain JSON, drives its trucks with a clock, a load and a stock of its own, and reports as
drivers would. Roads are straight lines, which it measures itself, or the streets of a small map, of which some close.
"""

import csv
import datetime
import json
import math
import random
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, dropwhile, pairwise
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import tomlkit

from data.store import open_plan, write_plan
from flows.cancellation import Cancellation
from flows.commands.record import record_files
from flows.load.loading import Loaded, load
from flows.load.request import Request
from flows.options import Options
from flows.pipeline import run

Json = dict[str, Any]
Point = Sequence[float]

DAY = datetime.date(2027, 3, 1)
SPEED_KMH, SLACK_S, SLACK_KG = 30.0, 61.0, 0.1
EVENTS = ("breakdown", "delay", "failure", "new order", "more", "less", "cancelled", "lost depot")
STREET_EVENTS = (*EVENTS, "closed road")
LORRY = {"name": "lorry", "capacity_kg": 6000, "cost_per_km": 3}
FEATURES: dict[str, Json] = {
    "reloads": {"truck": {"max_trips": 3, "fixed_cost": 60}},
    "shifts": {"truck": {"shift_hours": 6.5}},
    "paid": {"truck": {"cost_per_hour": 12}},
    "counted": {"truck": {"count": 9}},
    "range": {"truck": {"max_km": 90, "max_stops": 12}},
    "home": {"truck": {"home": [10.02, 50.03], "ends_at": "home"}},
    "open": {"truck": {"ends_at": "last_stop"}},
    "breaks": {"day": {"break_min": 20, "break_after_hours": 1.5}},
    "lunch": {"day": {"break_min": 20, "break_between": "09:30-10:30"}},
    "stock": {"depots": {"capacity_kg": 5200}},
    "docks": {"depots": {"docks": 2}},
    "hours": {"depots": {"hours": "08:00-15:00"}},
    "windows": {},
    "late": {"day": {"late_cost_per_min": 0.3, "max_late_min": 30}},
    "pick-ups": {},
    "backhauls": {"day": {"pickups": "after_deliveries"}},
    "traffic": {"top": {"traffic": [{"hours": "08:30-09:45", "speed_factor": 0.6}]}},
    "goods": {"top": {"goods": [{"name": "rice", "m3_per_t": 2}, {"name": "oil", "m3_per_t": 3}]}},
    "volume": {"truck": {"capacity_m3": 4}},
    "roster": {"top": {"roster": {"file": "roster.csv"}}},
    "supply": {"top": {"supply": {"sources": "hubs.csv", "trucks": [LORRY]}}},
    "uncertain": {"top": {"uncertainty": {"spread": 0.1, "confidence": 0.9}}},
    "fair": {"search": {"shortage": "fair"}},
    "whole": {"search": {"split": "never"}},
    "coverage": {"depots": {"max_km": 14}},
}  # fmt: skip


@dataclass
class Truck:
    """What the simulation knows of one."""

    made: list[tuple[str, float, float]] = field(default_factory=list)  # each stop's community, kilograms and end
    untimed: set[int] = field(default_factory=set)  # of those, the ones whose time no report gave
    failed_at: list[str] = field(default_factory=list)
    collected_kg: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    loaded: int = 0  # trips
    aboard_kg: float = 0.0
    heading: str = ""
    rest_s: float = 0.0  # when it began a break on the way there
    is_broken: bool = False


class SimulatedDay:
    def __init__(
        self, folder: Path, seed: int, features: Collection[str], size: int = 24, *, osm: str = "", **search: object
    ) -> None:
        """`osm` is the text of a map with straight streets between its nodes."""
        self.folder, self.random, self.features = folder, random.Random(seed), features
        self.streets = _read_streets(osm) if osm else []
        self.roadblocks: list[tuple[Point, float]] = []  # each with when it was put up
        self.scenario: Json = {
            "name": "town",
            "communities": {"file": "communities.csv"},
            "roads": {"source": "straight", "speed_kmh": SPEED_KMH},
            "depots": {"count": 2} | self._keys("depots"),
            "trucks": [{"name": "van", "capacity_kg": 1500, "cost_per_km": 2, "fixed_cost": 20} | self._keys("truck")],
            "day": {"loading_min": 15, "stop_min": 12, "unloading_min_per_t": 10} | self._keys("day"),
            "search": {"workers": 1, "siting": "weighted", **search} | self._keys("search"),
            "outages": [],
        } | self._keys("top")
        if osm:
            (folder / "streets.osm").write_text(osm, encoding="utf-8")
            self.scenario["roads"] = {"source": "streets.osm", "roadblocks": []}
            if "home" in self.features:
                self.scenario["trucks"][0]["home"] = [*self._draw_point().values()]
        self.rows = {row["id"]: row for row in map(self._draw_row, range(size))}
        self.trucks, self.drawn_kg = defaultdict[str, Truck](Truck), defaultdict[str, float](float)
        self.write("roster.csv", [{"driver": f"Driver {at}", **self._draw_point()} for at in range(14)])
        self.write("hubs.csv", [{"id": "hub", **self._draw_point()}])
        self.revision, self.now_s = 0, 0.0
        self.plan: Json = {}
        self.supply: list[Json] = []  # the trips of the revision before
        self.adopt(self.load())

    def load(self, now_s: float | None = None, **replan: float) -> Loaded:
        self.write("communities.csv", list(self.rows.values()))
        (self.folder / "town.toml").write_text(tomlkit.dumps(self.scenario | {"replan": replan}), encoding="utf-8")
        previous = self.folder / str(self.revision) if self.revision else None
        now = now_s and _clock(now_s)
        scenario = str(self.folder / "town.toml")
        return load(
            Request.of(Options(scenario=scenario, previous=previous, date=DAY, now=now, plans=self.folder / "plans"))
        )

    def adopt(self, loaded: Loaded) -> Json:
        """Plan, and hand the revision to the drivers."""
        self.revision, self.supply = self.revision + 1, self.plan.get("supply_routes", [])
        write_plan(run(loaded, Cancellation()).plan, self.folder / str(self.revision))
        self.plan = dict(json.loads((self.folder / str(self.revision) / "plan.json").read_bytes()))
        return self.plan

    def drive_until(self, now_s: float, events: Collection[str] = ()) -> None:
        """Drive the revision in force, let these things happen, and record the drivers' reports."""
        self.now_s, tours, reports = now_s, self._list_tours(), {}
        busy = [id_ for id_, trips in tours.items() if trips[-1]["return_s"] > now_s and not self.trucks[id_].is_broken]
        unlucky = {event: self.random.choice(busy) for event in sorted(events) if busy}
        for id_, trips in tours.items():
            if not (truck := self.trucks[id_]).is_broken:
                before = len(truck.made)
                self._drive(truck, trips, [event for event, victim in unlucky.items() if victim == id_])
                truck.untimed |= _find_untimed([community for community, _, _ in truck.made], before)
                for community, _, time_s in truck.made[before:]:
                    kg = sum(made[1] for made in truck.made if made[0] == community)
                    status = "" if kg else "failed" if community in truck.failed_at else "delivered"
                    reports[id_, community] = {
                        "community": community,
                        "truck": id_,
                        "status": status,
                        "kg": kg,
                        "pickup_kg": truck.collected_kg[community],
                        "time": _clock(time_s, ":%S"),
                    }
        if reports:
            record_files(open_plan(self.folder / str(self.revision)), [self.write("reports.csv", [*reports.values()])])
        moment = datetime.datetime.combine(DAY, datetime.time()) + datetime.timedelta(seconds=now_s)
        if broken := unlucky.get("breakdown"):
            (truck := self.trucks[broken]).is_broken = True
            if truck.loaded and (trip := tours[broken][truck.loaded - 1])["departure_s"] >= now_s:  # still at the dock
                self.drawn_kg[trip["depot"]] -= truck.aboard_kg
            self.scenario["outages"].append({"truck": broken, "start": moment, "end": DAY})
        if "lost depot" in events and not any("depot" in outage for outage in self.scenario["outages"]):
            self.scenario["outages"].append({"depot": self.random.choice("12"), "start": moment, "end": DAY})
        if "closed road" in events:
            self._close_road()
        self._change_orders(events)

    def find_faults(self) -> list[str]:
        """List what the revision in force asks that cannot be done, or says that did not happen."""
        faults, brought_kg, drawn_kg = list[str](), defaultdict[str, float](float), self.drawn_kg.copy()
        for id_, trips in self._list_tours().items():
            faults += [f"{id_} {fault}" for fault in (*self._check_loads(id_, trips), *self._check_times(id_, trips))]
            for number, trip in enumerate(trips):
                drawn_kg[trip["depot"]] += trip["load_kg"] * (number >= self.trucks[id_].loaded)
                for stop in trip["stops"]:
                    brought_kg[stop["community"]] += stop["kg"]
        for entry in self.plan["unserved"]:
            brought_kg[entry["community"]] += entry["kg"]
        for id_, row in self.rows.items():
            handed_kg = sum(kg for truck in self.trucks.values() for own, kg, _ in truck.made if own == id_)
            if abs(brought_kg[id_] - max(row["demand_kg"], handed_kg)) > SLACK_KG:
                faults.append(f"{id_} needs {row['demand_kg']} kg, and the plan accounts for {brought_kg[id_]}")
        faults += [*self._check_supply(), *self._check_roads()]
        most_kg = self.scenario["depots"].get("capacity_kg", math.inf)
        return faults + [f"depot {id_} gives out {kg} kg" for id_, kg in drawn_kg.items() if kg > most_kg + SLACK_KG]

    def _drive(self, truck: Truck, trips: Sequence[Json], events: Collection[str]) -> None:
        late_s, truck.heading, truck.rest_s, count = 0.0, "", 0.0, 0
        for number, trip in enumerate(trips):
            late_s = max(late_s - (trip["start_s"] - trips[number - 1]["return_s"]), 0.0) if number else 0.0
            if number >= truck.loaded:
                if trip["start_s"] + late_s >= self.now_s - 0.5:
                    return
                truck.loaded, truck.aboard_kg = number + 1, trip["load_kg"]
                self.drawn_kg[trip["depot"]] += trip["load_kg"]
            for stop in trip["stops"]:
                if (count := count + 1) <= len(truck.made):
                    continue
                late_s = max(late_s - stop["wait_s"], 0.0)
                if (done_s := stop["departure_s"] + late_s) > self.now_s + 0.5:
                    truck.heading, left_s = stop["community"], max([0.0, *(made[2] for made in truck.made)])
                    rests_s = [rest["start_s"] for rest in trip["breaks"] if left_s < rest["start_s"] < self.now_s]
                    truck.rest_s = 0.0 if late_s else min(rests_s, default=0.0)
                    return
                if "delay" in events and not late_s and (room_s := self.now_s - done_s) > 300:
                    late_s = self.random.uniform(120, min(room_s, 3000))
                has_failed = "failure" in events and stop["kg"] > 0 and self.random.random() < 0.5
                truck.made.append((stop["community"], 0.0 if has_failed else stop["kg"], stop["departure_s"] + late_s))
                truck.failed_at += [stop["community"]] * has_failed
                truck.collected_kg[stop["community"]] += 0 if has_failed else stop.get("pickup_kg", 0)
                truck.aboard_kg -= truck.made[-1][1]
            back_s = trip["to_home"]["start_s"] if "to_home" in trip else trip["return_s"]
            if number + 1 == truck.loaded and back_s + late_s <= self.now_s + 0.5:
                is_back = ("ends_at" not in trip or "to_home" in trip) and "return_depot" not in trip
                self.drawn_kg[trip["depot"]] -= truck.aboard_kg * is_back
                truck.aboard_kg = 0.0

    def _check_loads(self, id_: str, trips: Sequence[Json]) -> list[str]:
        truck, stops = self.trucks[id_], [stop for trip in trips for stop in trip["stops"]]
        past = [stop for stop in stops if stop.get("status")]
        is_true = len(past) == len(truck.made) and all(
            stop["community"] == community
            and abs(stop["kg"] - kg) < SLACK_KG
            and (abs(stop["departure_s"] - time_s) < SLACK_S or at in truck.untimed)
            for at, (stop, (community, kg, time_s)) in enumerate(zip(stops, truck.made, strict=False))
        )
        to_hand_kg = sum(
            stop["kg"] for trip in trips[: truck.loaded] for stop in trip["stops"] if not stop.get("status")
        )
        lost = {outage.get("depot") for outage in self.scenario["outages"]}
        faults = {
            "has another past than it drove": not is_true,
            "hands out what it did not load": to_hand_kg > truck.aboard_kg + SLACK_KG,
            "drives on after its breakdown": truck.is_broken and len(stops) > len(past),
            "loads in the past": any(
                trip["start_s"] < self.now_s - 1 for trip in trips[truck.loaded :] if trip["stops"]
            ),
            "loads at a lost depot": any(trip["depot"] in lost for trip in trips[truck.loaded :] if trip["stops"]),
            "is overloaded": any(stop["on_board_kg"] > 1500 + SLACK_KG for stop in stops[len(past) :]),
        }
        if truck.heading and stops[len(past) :] and "resumes_s" not in trips[truck.loaded - 1]:
            faults["misses the stop that it was heading for"] = stops[len(past)]["community"] != truck.heading
        return [fault for fault, holds in faults.items() if holds]

    def _check_times(self, id_: str, trips: Sequence[Json]) -> list[str]:
        """Hold the future to the speed, the shift and the breaks. The past was as late as it was."""
        depots, halts = {depot["id"]: depot for depot in self.plan["depots"]}, []
        for trip in trips:
            halts.append((depots[trip["depot"]], trip["start_s"], trip["departure_s"]))
            halts += [(stop, stop["arrival_s"], stop["departure_s"]) for stop in trip["stops"]]
            if "ends_at" not in trip:
                halts.append((depots[trip.get("return_depot", trip["depot"])], trip["return_s"], trip["return_s"]))
        faults = [
            "is in two places"
            for (here, _, left_s), (there, came_s, _) in pairwise(halts)
            if came_s < left_s - 0.2 or (came_s > self.now_s and came_s < left_s + _drive_s(here, there) - 2)
        ]
        open_stops = [stop for trip in trips for stop in trip["stops"] if not stop.get("status")]
        began_s, end_s = trips[0].get("from_home", trips[0])["start_s"], trips[-1]["return_s"]
        if open_stops and end_s - began_s > 3600 * self.scenario["trucks"][0].get("shift_hours", math.inf) + 1:
            faults.append("breaks its shift")
        edges = [began_s, *(s for trip in trips for rest in trip["breaks"] for s in rest.values()), end_s]
        longest_s = 3600 * self.scenario["day"].get("break_after_hours", math.inf) + 1
        last_past_s = max([began_s, *(time_s for _, _, time_s in self.trucks[id_].made)])
        for from_s, until_s in zip(edges[::2], edges[1::2], strict=True):
            if open_stops and until_s > max(from_s + longest_s, last_past_s + SLACK_S, self.now_s + 3000):
                faults.append("misses a break")
        if (truck := self.trucks[id_]).rest_s and open_stops and "resumes_s" not in trips[truck.loaded - 1]:
            begun_s = [begin_s for begin_s in edges[1:-1:2] if last_past_s - SLACK_S < begin_s < truck.rest_s + SLACK_S]
            faults += [] if begun_s else ["puts off a break that has begun"]
        return faults + ["is done before now"] * any(stop["departure_s"] < self.now_s - 300 for stop in open_stops)

    def _check_supply(self) -> list[str]:
        """No depot gives out what has yet to come, and no supply truck sets out in the past or before it is back."""
        supply, faults, back_s = self.plan.get("supply_routes", []), [], defaultdict[str, float](float)
        for route in supply:
            is_new = all((old["truck"], old["start_s"]) != (route["truck"], route["start_s"]) for old in self.supply)
            if route["start_s"] < max(back_s[route["truck"]], self.now_s * is_new) - 1:
                faults.append(f"{route['truck']} sets out too early")
            back_s[route["truck"]] = route["return_s"]
        ahead = [trip for id_, trips in self._list_tours().items() for trip in trips[self.trucks[id_].loaded :]]
        for depot, time_s in {(trip["depot"], trip["start_s"] + 1) for trip in ahead if trip["load_kg"] and supply}:
            come = (s for route in supply for s in route["stops"] if s["depot"] == depot and s["departure_s"] < time_s)
            begun = (trip for trip in ahead if trip["depot"] == depot and trip["start_s"] < time_s)
            if self.drawn_kg[depot] + sum(trip["load_kg"] for trip in begun) > sum(s["kg"] for s in come) + SLACK_KG:
                faults.append(f"depot {depot} gives out what has not come")
        return faults

    def _check_roads(self) -> list[str]:
        return [
            f"{trip['truck']} drives on a closed road"
            for trip in (*self.plan["routes"], *self.plan.get("supply_routes", []))
            for point, since_s in self.roadblocks
            if any(_lies_on(point, piece) for piece in _list_pieces_after(trip, since_s))
        ]

    def _close_road(self) -> None:
        """Block the middle of a street that a truck is still to drive along."""
        pieces = [piece for trip in self.plan["routes"] for piece in _list_pieces_after(trip, self.now_s)]
        middles = [((a[0] + b[0]) / 2, (a[1] + b[1]) / 2) for a, b in self.streets]
        if used := [middle for middle in middles if any(_lies_on(middle, piece) for piece in pieces)]:
            self.roadblocks.append((point := self.random.choice(used), self.now_s))
            self.scenario["roads"]["roadblocks"].append({"lon": point[0], "lat": point[1]})

    def _change_orders(self, events: Collection[str]) -> None:
        waiting = [
            s["community"] for trip in self.plan["routes"] for s in trip["stops"] if s["departure_s"] > self.now_s
        ]
        for event in sorted(events):
            if event == "new order":
                row = self._draw_row(100 + self.revision) | {"window": ""}
                self.rows[row["id"]] = row
            elif event in ("more", "less", "cancelled") and (id_ := self.random.choice(waiting or [""])) in self.rows:
                row = self.rows.pop(id_)
                if event != "cancelled":
                    self.rows[id_] = row | self._split(round(row["demand_kg"] * (1.6 if event == "more" else 0.6)))

    def _list_tours(self) -> dict[str, list[Json]]:
        tours = defaultdict(list)
        for route in self.plan["routes"]:
            tours[route["truck"]].append(route)
        return tours

    def _keys(self, part: str) -> Json:
        return {key: value for name in sorted(self.features) for key, value in FEATURES[name].get(part, {}).items()}

    def _draw_point(self) -> Json:
        if self.streets:  # clear of the middle, where a roadblock may come
            (a, b), share = self.random.choice(self.streets), self.random.choice([0.15, 0.25, 0.75, 0.85])
            return {"lon": round(a[0] + share * (b[0] - a[0]), 6), "lat": round(a[1] + share * (b[1] - a[1]), 6)}
        return {"lon": round(10 + self.random.uniform(0, 0.17), 5), "lat": round(50 + self.random.uniform(0, 0.11), 5)}

    def _draw_row(self, number: int) -> Json:
        row = {"id": f"c{number}", **self._draw_point(), **self._split(self.random.randrange(150, 550, 10))}
        if {"windows", "late"} & {*self.features}:
            row["window"] = self.random.choice(["", "", "08:00-11:00", "10:00-13:00"])
        if {"pick-ups", "backhauls"} & {*self.features}:
            row["pickup_kg"] = self.random.choice([0, 100, 300])
        return row

    def _split(self, kg: int) -> Json:
        return {"demand_kg": kg} | ({"rice_kg": kg - kg // 3, "oil_kg": kg // 3} if "goods" in self.features else {})

    def write(self, name: str, rows: Sequence[Json]) -> Path:
        with (self.folder / name).open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
            writer.writeheader()
            writer.writerows(rows)
        return self.folder / name


def _clock(seconds: float, more: str = "") -> str:
    return (datetime.datetime.min + datetime.timedelta(seconds=int(seconds))).strftime("%H:%M" + more)


def _find_untimed(visited: Sequence[str], first: int) -> set[int]:
    """A report has one time for a community. Find the new visits after which the truck left, and came again."""
    return {at for at in range(first, len(visited)) if visited[at] in dropwhile(visited[at].__eq__, visited[at:])}


def _read_streets(osm: str) -> list[tuple[Point, Point]]:
    root = ElementTree.fromstring(osm)
    nodes = {node.get("id"): (float(node.attrib["lon"]), float(node.attrib["lat"])) for node in root.iter("node")}
    return [piece for way in root.iter("way") for piece in pairwise(nodes[nd.get("ref")] for nd in way.iter("nd"))]


def _list_pieces_after(trip: Json, time_s: float) -> list[tuple[Point, Point]]:
    """List the pieces of a trip's line that it enters after that time, at an even pace between its halts."""
    way, kms, times_s = trip.get("from_home"), [0.0, 0.0], [0.0, trip.get("from_home", trip)["start_s"]]
    if way:
        kms, times_s = [*kms, way["distance_km"]], [*times_s, way["end_s"]]
    kms, times_s = [*kms, kms[-1]], [*times_s, trip["departure_s"]]
    for stop in trip["stops"]:
        kms += [kms[-1] + stop["distance_km"]] * 2
        times_s += [stop["arrival_s"], stop["departure_s"]]
    done_km = float(np.interp(time_s, [*times_s, trip["return_s"]], [*kms, trip["distance_km"]]))
    pieces = list(pairwise(trip["geometry"]))
    along_km = list(accumulate((_km(*piece) for piece in pieces), initial=0.0))
    scale = trip["distance_km"] / (along_km[-1] or 1.0)
    return [piece for piece, km in zip(pieces, along_km, strict=False) if scale * km > done_km - 0.001]


def _lies_on(point: Point, piece: tuple[Point, Point]) -> bool:
    return _km(piece[0], point) + _km(point, piece[1]) < _km(*piece) + 0.001


def _km(here: Point, there: Point) -> float:
    return 111.2 * math.hypot((there[0] - here[0]) * math.cos(math.radians(here[1])), there[1] - here[1])


def _drive_s(here: Json, there: Json) -> float:
    """A little less than the straight line takes at the top speed."""
    return 0.995 * _km((here["lon"], here["lat"]), (there["lon"], there["lat"])) / SPEED_KMH * 3600
