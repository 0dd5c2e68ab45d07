"""Site depots, load a mixed fleet and route every truck on real roads, from Python.

    import lrp

    plan = lrp.plan("demo", search={"time_limit_s": 5})
    plan.routes, plan.explore()

The names below are the whole public interface. See docs/python.md.
"""

from lrp import _hiding

_hiding.refuse_hidden_packages()

from data.errors import InfeasibleError, InputError, LrpError, UnavailableError  # noqa: E402
from lrp._analyses import diff, evaluate, stress, study, sweep  # noqa: E402
from lrp._functions import check, distances, plan, read, record, road_graph  # noqa: E402
from lrp._results import Check, Plan  # noqa: E402

__all__ = [
    "Check", "InfeasibleError", "InputError", "LrpError", "Plan", "UnavailableError",
    "check", "diff", "distances", "evaluate", "plan", "read", "record", "road_graph", "stress", "study", "sweep",
]  # fmt: skip
