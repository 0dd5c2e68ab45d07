"""What `lrp serve` offers: a deployment of each flow for each scenario, and `lrp-reproduce/paper`."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from prefect import Flow
from prefect.client.schemas.actions import DeploymentScheduleCreate
from prefect.client.schemas.schedules import CronSchedule
from prefect.types.entrypoint import EntrypointType
from pydantic import ValidationError

from data.errors import InputError
from data.i18n.message import Message
from data.scenario import Schedule
from data.scenario.builtin import BUILTIN, DEFAULT, STAND_IN
from data.scenario.file import load_scenario
from data.store import scenario_folder
from flows.orchestration.prefect_flows import (
    evaluate_flow,
    plan_flow,
    record_flow,
    reproduce_flow,
    stress_flow,
    study_flow,
    sweep_flow,
)


@dataclass(frozen=True)
class Deployment:
    flow: Flow[..., Any]
    name: str
    parameters: dict[str, Any]
    schedules: list[DeploymentScheduleCreate] = field(default_factory=list)

    def __str__(self) -> str:
        return f"{self.flow.name}/{self.name}"

    @property
    def options(self) -> dict[str, Any]:
        """In the words of Prefect's `add_flow` and `to_deployment`."""
        return {
            "name": self.name,
            "parameters": self.parameters,
            "schedules": self.schedules,
            "paused": False,
            "description": (self.flow.description or "").partition("\n")[0],  # the form explains the parameters
            "concurrency_limit": 1,
            # For a path to a file, a worker would first copy the folder that it is relative to.
            "entrypoint_type": EntrypointType.MODULE_PATH,
        }


def deployments_for(scenarios: list[str], *, daily: bool, dask: str | None) -> list[Deployment]:
    """Deployments whose runs work in the current folder. Of a scenario they keep only its place and its schedule."""
    common = {"folder": str(Path.cwd())} | ({"dask": dask} if dask else {})
    sources = list(dict.fromkeys(scenarios or (DEFAULT, STAND_IN)))
    if daily and DEFAULT not in sources:
        raise InputError(Message("serve.daily", scenario=DEFAULT))
    plans, others = [], []
    sources_by_folder: dict[str, str] = {}
    for source in sources:
        scenario = load_scenario(source)
        folder = scenario_folder(scenario.name).name
        if (other := sources_by_folder.setdefault(folder.casefold(), source)) != source:
            raise InputError(Message("serve.same_name", first=other, second=source, name=repr(scenario.name)))
        name = folder.translate(str.maketrans("%&", "__"))  # Prefect bans these too
        active = scenario.schedule is not None and (daily or source not in BUILTIN)
        schedules = [_cron(scenario.schedule, source, active=active)] if scenario.schedule else []
        parameters = common | {"scenario": source}
        extras = {"extras": "all"} if source in BUILTIN else {}
        # A run by hand between two scheduled ones must not move the depots either.
        plans.append(Deployment(plan_flow, name, parameters | extras | {"from_latest": active}, schedules))
        others += [Deployment(each, name, parameters) for each in (sweep_flow, evaluate_flow, study_flow)]
        others.append(Deployment(stress_flow, name, common | {"plan": f"plans/{folder}"}))
        others.append(Deployment(record_flow, name, {"folder": common["folder"], "plan": f"plans/{folder}"}))
    return [*plans, *others, Deployment(reproduce_flow, "paper", common)]


def _cron(schedule: Schedule, source: str, *, active: bool) -> DeploymentScheduleCreate:
    try:
        cron = CronSchedule(cron=schedule.cron, timezone=schedule.timezone)
    except ValidationError:
        raise InputError(
            Message("serve.bad_schedule", source=source, cron=repr(schedule.cron), zone=repr(schedule.timezone))
        ) from None
    return DeploymentScheduleCreate(schedule=cron, active=active)
