"""The arguments and flags that several commands share."""

import math
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, BadParameter, Option


def _positive(seconds: float | None) -> float | None:
    if seconds is not None and not 0 < seconds < math.inf:
        raise BadParameter("must be a number of seconds above 0.")
    return seconds


ScenarioName = Annotated[
    str | None,
    Argument(
        metavar="SCENARIO",
        help="A TOML file, or changchun (the default), changchun-paper, changchun-city or demo.",
        show_default=False,
    ),
]
Communities = Annotated[
    Path | None, Option(metavar="FILE", help="A table of communities, to plan in place of the scenario's.")
]
Method = Annotated[
    Literal["joint", "paper", "exact"] | None,
    Option(help="joint (the default) sites and routes together; paper sites first; exact is for small problems."),
]
Siting = Annotated[
    Literal["weighted", "unweighted", "both"] | None, Option(help="Which of the paper's sitings to run. Default: both.")
]
TimeLimit = Annotated[
    float | None,
    Option(metavar="SECONDS", callback=_positive, help="For all the optimising together. The default grows with size."),
]
Bound = Annotated[
    float | None,
    Option(metavar="SECONDS", callback=_positive, help="After the search, prove a lower bound for up to this long."),
]
Iterations = Annotated[
    int | None, Option(metavar="N", min=1, help="Stop by counting steps, not by the clock. Such a run is repeatable.")
]
Seed = Annotated[int | None, Option(metavar="N", min=0, help="Of every random choice. Default: the scenario's, or 1.")]
FixedSeed = Annotated[int, Option(metavar="N", min=0, help="Of every random choice.")]
Workers = Annotated[int | None, Option(metavar="N", min=1, max=256, help="Threads. Default: one for each core.")]
Offline = Annotated[bool, Option("--offline", help="Open no connection that leaves this machine.")]
Open = Annotated[bool, Option("--open", help="Open the result in a browser.")]
Dask = Annotated[str | None, Option(metavar="ADDRESS", help="Send independent work to this Dask scheduler.")]
Date = Annotated[str | None, Option(metavar="YYYY-MM-DD", help="The delivery date, or tomorrow. Default: today.")]
Extras = Annotated[
    str | None,
    Option(
        metavar="NAMES", help="Also write any of roads,distances,layers: GraphML, CSV, GeoPackage. Or all, or none."
    ),
]
DepotCounts = Annotated[str, Option(metavar="RANGE", help="The numbers of depots to compare, as 5..10 or 4,6,8.")]
