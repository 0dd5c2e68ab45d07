"""What differs on Windows, as far as another system can show it."""

import subprocess
import sys

from data.runtime import shell

WATCH = """
import os, threading
from flows.orchestration.server_process import when_input_closes
closed = threading.Event()
when_input_closes(closed.set)
print(os.path.samestat(os.fstat(0), os.stat(os.devnull)), closed.is_set(), flush=True)
print(closed.wait(60))
"""


def test_the_server_follows_its_parent_without_reading_its_standard_input():
    with subprocess.Popen([sys.executable, "-c", WATCH], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline().split() == [b"True", b"False"]
        assert process.communicate()[0].split() == [b"True"]


def test_printed_commands_are_quoted_for_the_machines_shell(monkeypatch):
    words = ("lrp", "init", r"C:\my tables\a.csv", "a&b.csv", "长春.csv")
    assert shell.command_line(*words) == r"lrp init 'C:\my tables\a.csv' 'a&b.csv' '长春.csv'"
    monkeypatch.setattr(shell, "_IS_WINDOWS", True)
    assert shell.command_line(*words) == r'lrp init "C:\my tables\a.csv" "a&b.csv" 长春.csv'
    assert shell.with_variable("URL", "http://a:1", "prefect run") == 'cmd /c "set URL=http://a:1&& prefect run"'
