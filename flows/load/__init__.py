"""The first step of a run: from flags, files and frames to a scenario and its places."""
