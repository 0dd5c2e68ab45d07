"""Prefect and Dask, as shells around the steps that the command line runs."""

import os

# Prefect reads these as it is imported, and the processes that it starts inherit them.
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
os.environ.setdefault("DO_NOT_TRACK", "1")
