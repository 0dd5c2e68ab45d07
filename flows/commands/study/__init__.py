"""`lrp study`: how many depots, and where, in one document."""
