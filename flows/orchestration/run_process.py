"""The process of a deployment's run ends when what serves it says so, and not before or after.

Ctrl-C reaches every process of a terminal. A run that took it for itself would publish a hurried plan as the latest.
"""

import multiprocessing
import multiprocessing.resource_tracker
import os
import signal
import threading


def keep_ctrl_c_from_children() -> None:
    """Processes that this thread starts are deaf to it from their first line. This process still hears it."""
    if hasattr(signal, "pthread_sigmask"):
        multiprocessing.resource_tracker.ensure_running()  # which would unblock the signal again
        threading.Thread(target=threading.Event().wait, daemon=True).start()  # receives it in this thread's place
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})


def follow_parent() -> None:
    """In a run's own process: leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    if parent := multiprocessing.parent_process():

        def exit_after_parent() -> None:
            parent.join()
            os._exit(1)

        threading.Thread(target=exit_after_parent, daemon=True).start()
