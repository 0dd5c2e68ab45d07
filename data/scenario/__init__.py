"""The scenario: everything that a planner decides, as in the TOML file. See docs/scenario.md."""

from data.i18n.catalogue import Language
from data.scenario.fleet import Day, Depots, Good, Roster, Traffic, Truck
from data.scenario.model import Horizon, Scenario, Schedule
from data.scenario.network import Supply, Uncertainty
from data.scenario.outages import Outage
from data.scenario.outputs import Extra, Outputs
from data.scenario.roads import Roadblock, Roads, StreetClosure
from data.scenario.search import Method, Pin, Replan, Search, Siting
from data.scenario.section import Section
from data.scenario.tables import Communities, TableSection

__all__ = [
    "Communities",
    "Day",
    "Depots",
    "Extra",
    "Good",
    "Horizon",
    "Language",
    "Method",
    "Outage",
    "Outputs",
    "Pin",
    "Replan",
    "Roadblock",
    "Roads",
    "Roster",
    "Scenario",
    "Schedule",
    "Search",
    "Section",
    "Siting",
    "StreetClosure",
    "Supply",
    "TableSection",
    "Traffic",
    "Truck",
    "Uncertainty",
]
