"""The scenarios that come with the program."""

from data.scenario import Communities, Day, Depots, Roads, Scenario, Schedule, Truck

_PAPER_FLEET = (
    Truck(name="large", capacity_kg=10_000, cost_per_km=100),
    Truck(name="small", capacity_kg=4_000, cost_per_km=40),
)
# The paper gives no times. These are our assumption, and change no cost: nothing here has a window or a shift.
_LORRY_DAY = Day(loading_min=45, stop_min=10, unloading_min_per_t=15)
_VAN_DAY = Day(loading_min=15, stop_min=3, unloading_min_per_t=15)

DEFAULT = "changchun"
STAND_IN = "demo"  # for DEFAULT, where its data cannot be had


def _paper_depots(count: int) -> Depots:
    return Depots(count=count, capacity_kg=28_000, max_trucks=4)


BUILTIN: dict[str, Scenario] = {
    scenario.name: scenario
    for scenario in (
        Scenario(
            name="changchun",
            communities=Communities(dataset="changchun"),
            depots=_paper_depots(5),
            trucks=_PAPER_FLEET,
            day=_LORRY_DAY,
            schedule=Schedule(cron="0 5 * * *", timezone="Asia/Shanghai"),
        ),
        Scenario(
            name="changchun-paper",
            communities=Communities(dataset="changchun-paper"),
            roads=Roads(source="straight"),
            depots=_paper_depots(5),
            trucks=_PAPER_FLEET,
            day=_LORRY_DAY,
        ),
        Scenario(
            name="changchun-city",
            communities=Communities(dataset="changchun-city"),
            depots=_paper_depots(48),
            trucks=_PAPER_FLEET,
            day=_LORRY_DAY,
        ),
        Scenario(
            name="demo",
            communities=Communities(dataset="helsinki"),
            depots=Depots(count=3),
            day=_VAN_DAY,
            trucks=(
                Truck(name="van", capacity_kg=1_000, cost_per_km=10),
                Truck(name="small van", capacity_kg=400, cost_per_km=6),
            ),
        ),
    )
}


def has_assumed_times(scenario: Scenario) -> bool:
    """Whether its loading and stop times are those of a built-in scenario, and not a planner's own."""
    return scenario.name in BUILTIN and scenario.day == BUILTIN[scenario.name].day
