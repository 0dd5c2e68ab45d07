"""The installed product, in a clean environment outside the checkout. Run with `pytest -m install`."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from data.store import latest_plan, read_plan
from tests.flows.orchestration.processes import Terminal, eventually, free_port

pytestmark = pytest.mark.install

CHECKOUT = Path(__file__).parents[1]
UV = [sys.executable, "-m", "uv"]


def run(*command, cwd, env):
    done = subprocess.run(
        [str(word) for word in command], cwd=cwd, env=env, capture_output=True, text=True, timeout=900
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def clean_env(tmp_path_factory):
    ours = ("PYTHON", "LRP_", "PREFECT_", "NUMBA_", "VIRTUAL_ENV")
    env = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    return {"UV_CACHE_DIR": str(tmp_path_factory.mktemp("downloads")), "LRP_OFFLINE": "1"} | env


def wheel(folder, env):
    """Built from the source distribution, so that a file missing from either shows."""
    run(*UV, "build", CHECKOUT, "--python", sys.executable, "--out-dir", folder / "dist", cwd=folder, env=env)
    return next((folder / "dist").glob("*.whl"))


def git_url(folder, env):
    """What is committed."""
    return f"git+{CHECKOUT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_an_install_plans_and_serves(source, clean_env, tmp_path):
    scripts, work = tmp_path / "venv" / "bin", tmp_path / "work"
    env = clean_env | {
        "PATH": f"{scripts}{os.pathsep}{os.defpath}",
        "LRP_CACHE_DIR": str(tmp_path / "cache"),
        "PREFECT_HOME": str(tmp_path / "prefect"),
    }
    requirement = source(tmp_path, clean_env)
    run(*UV, "venv", "--python", sys.executable, scripts.parent, cwd=tmp_path, env=clean_env)
    run(*UV, "pip", "install", "--python", scripts / "python", requirement, cwd=tmp_path, env=clean_env)
    for name in ("data/__init__.py", "maps/__init__.py", "flows.py"):
        (work / name).parent.mkdir(parents=True, exist_ok=True)
        (work / name).write_text("raise SystemExit('a file of the user was imported')")

    run("lrp", "plan", "demo", cwd=work, env=env)
    first = latest_plan(work / "plans" / "demo").folder
    assert read_plan(first).routes and "leaflet" in (first / "index.html").read_text("utf-8")
    run("lrp", "check", first, cwd=work, env=env)

    with Terminal(["lrp", "serve", "--port", free_port()], cwd=work, env=env, log=tmp_path / "serve.log") as serving:
        serving.wait_for("--watch")
        quiet = env | {"DO_NOT_TRACK": "1"}
        run("prefect", "deployment", "run", "lrp/demo", "--watch", "-p", "time_limit=2", cwd=tmp_path, env=quiet)
        assert serving.press_ctrl_c() == 0
        eventually(lambda: not serving.family())
    second = latest_plan(work / "plans" / "demo").folder
    assert second != first and (second / "index.html").is_file()
    assert not (tmp_path / "prefect" / "profiles.toml").exists()
