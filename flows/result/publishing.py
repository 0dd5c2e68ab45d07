"""Writes a plan's folder: plan.json, maps, exports and the copies of its inputs."""

from collections.abc import Mapping
from pathlib import Path

from data.exports import write_exports
from data.plan import Plan
from data.store import draft_into, draft_run, refresh_history, write_plan
from geo.network import Network
from maps.pages.history import write_history
from maps.pages.plan import write_pages


def fill_folder(folder: Path, plan: Plan, network: Network, copies: Mapping[Path, bytes]) -> None:
    write_plan(plan, folder)
    for name, content in copies.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    write_exports(plan, folder)
    write_pages(plan, folder, network.streets())


def publish_into(folder: Path, plan: Plan, network: Network, copies: Mapping[Path, bytes]) -> Path:
    """Make `folder` the plan's own."""
    with draft_into(folder) as draft:
        fill_folder(draft.path, plan, network, copies)
    return draft.folder


def publish_run(home: Path, plan: Plan, network: Network, copies: Mapping[Path, bytes]) -> Path:
    """Add the plan to a scenario's folder as its latest."""
    with draft_run(home) as draft:
        fill_folder(draft.path, plan, network, copies)
    refresh_history(home, write_history)
    return draft.folder
