"""Arrays in, solution out: siting, routing, the joint search, the exact model and the checker."""
