"""The two-stage method of Xi et al. (Axioms 2024, 13, 31): EO sites the depots, BiEO loads each zone's trucks."""

from optimizer.paper.compilation import is_compiled, warm_up
from optimizer.paper.routing import Routing, route_zone
from optimizer.paper.siting import site_depots
from optimizer.paper.zoning import Zoning, assemble

__all__ = [
    "Routing",
    "Zoning",
    "assemble",
    "is_compiled",
    "route_zone",
    "site_depots",
    "warm_up",
]
