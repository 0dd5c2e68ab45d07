"""Makes a plan follow the one before it, and the planner's pins."""
