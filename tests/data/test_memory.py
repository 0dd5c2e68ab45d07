import psutil
import pytest

from data.runtime import memory


@pytest.mark.parametrize(
    ("files", "limit"),
    [
        ({}, None),
        ({"memory.max": "max\n"}, None),
        ({"memory.max": "1000\n"}, 1000),
        ({"memory/memory.limit_in_bytes": "2000\n"}, 2000),
        ({"jobs/memory.max": "3000\n", "jobs/lrp/memory.max": "max\n"}, 3000),
    ],
)
def test_a_containers_limit_counts(tmp_path, monkeypatch, files, limit):
    for name, text in (files | {"own": "0::/jobs/lrp\n"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(memory, "_CGROUP", tmp_path)
    monkeypatch.setattr(memory, "_MEMBERSHIP", tmp_path / "own")
    assert memory.available_bytes() == (limit or psutil.virtual_memory().total)
