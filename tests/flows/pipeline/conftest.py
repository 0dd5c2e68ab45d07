import sys
from typing import NamedTuple

import pytest

from flows.console.cli import main
from tests.flows.pipeline.towns import Town


class Ran(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def town(tmp_path):
    return Town(tmp_path)


@pytest.fixture
def lrp(tmp_path, monkeypatch, capsys):
    """Runs the command in this process, in the test's own folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["lrp", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        return Ran(ending.value.code, *capsys.readouterr())

    return run
