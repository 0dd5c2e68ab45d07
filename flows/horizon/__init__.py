"""Plans several days: the stores as they stand, the calendar of deliveries, and each day as an ordinary plan."""
