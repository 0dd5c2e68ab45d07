"""The flags of a benchmark that gives each search some seconds."""

import argparse
from collections.abc import Sequence


def timed_flags(description: str | None, seconds: float, switches: Sequence[str] = ()) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--seconds", type=float, default=seconds)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--workers", type=int, default=2)
    for switch in switches:
        parser.add_argument(switch, action="store_true")
    return parser.parse_args()
