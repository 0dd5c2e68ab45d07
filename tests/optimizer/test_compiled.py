"""The kernels' cache on disk."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import optimizer
from optimizer.compiled import source_digest

FILES = {
    "moves/deep/ruin.py": "@kernel\ndef ruin(): return params.CHANCE\n",
    "strategy/race.py": "HEATS = params.HEATS\n",
    "params.py": "CHANCE = 0.5\nHEATS = 7\n",
}


def digest_of(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return source_digest(folder)


@pytest.mark.parametrize(
    ("name", "old", "new", "is_stale"),
    [
        ("moves/deep/ruin.py", "return", "return 1 -", True),
        ("params.py", "0.5", "0.6", True),
        ("params.py", "7", "8", False),
        ("strategy/race.py", "HEATS =", "ROUNDS =", False),
    ],
)
def test_an_edit_compiles_anew_exactly_if_a_kernel_can_see_it(tmp_path, name, old, new, is_stale):
    edited = FILES | {name: FILES[name].replace(old, new)}
    assert (digest_of(tmp_path / "before", FILES) != digest_of(tmp_path / "after", edited)) == is_stale


def test_a_kernel_runs_where_neither_its_folder_nor_the_home_can_be_written(tmp_path):
    # A file in a folder's place stops even root from writing there.
    blocked, temporary = tmp_path / "__pycache__", tmp_path / "temporary"
    blocked.touch()
    temporary.mkdir()
    (tmp_path / "double.py").write_text(
        "from optimizer.compiled import entry\n@entry\ndef double(x):\n    return 2 * x\nprint(double(21))\n"
    )
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "LOCALAPPDATA", "NUMBA_CACHE_DIR"), str(blocked))
    environment = os.environ | homes | {"TMPDIR": str(temporary), "PYTHONPATH": str(Path(optimizer.__path__[0]).parent)}
    done = subprocess.run([sys.executable, tmp_path / "double.py"], env=environment, capture_output=True, text=True)
    assert done.stdout.strip() == "42", done.stderr
    assert not list(temporary.iterdir())
