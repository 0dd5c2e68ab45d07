"""The stored plan, as in plan.json. See docs/plan-format.md.

Coordinates are WGS-84, longitude first. Times are seconds after the midnight that begins the day.
"""

from data.plan.ground import Closure, Depot, PlannedCommunity, Street
from data.plan.history import Call, Changes, Curve, Move, Run, Stage, StageRoute, StageZone
from data.plan.missed import Missed
from data.plan.model import FORMAT_VERSION, Plan
from data.plan.outages import Absence, Memory, RegularRounds, RegularTrip
from data.plan.record import Record
from data.plan.routes import Break, Route, Stop, Unserved
from data.plan.supply import Hub, SupplyRoute, SupplyStop

__all__ = [
    "FORMAT_VERSION",
    "Absence",
    "Break",
    "Call",
    "Changes",
    "Closure",
    "Curve",
    "Depot",
    "Hub",
    "Memory",
    "Missed",
    "Move",
    "Plan",
    "PlannedCommunity",
    "Record",
    "RegularRounds",
    "RegularTrip",
    "Route",
    "Run",
    "Stage",
    "StageRoute",
    "StageZone",
    "Stop",
    "Street",
    "SupplyRoute",
    "SupplyStop",
    "Unserved",
]
