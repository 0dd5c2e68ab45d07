"""The last step of a run: from a checked solution to a plan and its folder."""
