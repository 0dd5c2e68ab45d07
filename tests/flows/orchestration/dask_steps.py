"""Steps for the workers of a test cluster, which import this module."""

import os
import signal
import time

from flows.solve.warm_up import load_kernels


class Counted:
    """Counts how often a process has unpickled one."""

    arrivals = 0

    def __reduce__(self):
        return _arrive, ()


def _arrive():
    Counted.arrivals += 1
    return Counted()


def meet(shared, item):
    """Returns only once two processes have begun, which one worker alone could not bring about."""
    _, folder = shared
    (folder / str(os.getpid())).touch()
    while len(list(folder.iterdir())) < 2:
        time.sleep(0.05)
    return item, os.getpid(), Counted.arrivals


def square_or_die(folder, item):
    """The first worker that is given 5 is killed, with the results that it holds."""
    if item == 5 and not (folder / "killed").exists():
        (folder / "killed").touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return item * item


def methods_loaded(shared, item):
    return load_kernels.cache_info().currsize


def refuse(error, item):
    raise error
