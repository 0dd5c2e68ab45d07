"""The second step of a run: from places to the optimizer's `Problem`."""
