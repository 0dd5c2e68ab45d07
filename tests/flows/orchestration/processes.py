"""Real commands in the background, as a user would start them in other terminals."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil

BIN = Path(sys.executable).parent
PATIENCE_S = 240  # a busy machine may have to compile the searches first


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def eventually(condition):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.3)
    return value


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Terminal:
    """A command in a process group of its own. Leaving the `with` block kills what is left of it."""

    def __init__(self, command, *, cwd, env, log):
        self._log = log
        self._family = set()
        with log.open("wb") as file:
            self.process = psutil.Popen(
                [str(word) for word in command],
                cwd=cwd,
                env=env,
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=file,
                start_new_session=True,
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background shell ignores it
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.family():
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.wait()
        print(self.output)  # pytest shows it if the test failed

    @property
    def output(self):
        return self._log.read_text("utf-8", "replace")

    def wait_for(self, text):
        eventually(lambda: text in self.output or self.process.poll() is not None)
        assert text in self.output, self.output

    def family(self):
        """The living processes that the command was ever seen to have, also those that it has orphaned."""
        with contextlib.suppress(psutil.NoSuchProcess):
            self._family |= {psutil.Process(self.process.pid), *self.process.children(recursive=True)}
        self._family = set(filter(is_alive, self._family))
        return self._family

    def press_ctrl_c(self):
        """Gives the exit status."""
        self.family()
        os.killpg(self.process.pid, signal.SIGINT)
        return self.process.wait(PATIENCE_S)
