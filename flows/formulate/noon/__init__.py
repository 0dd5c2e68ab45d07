"""A re-plan within the day, as a problem of its own: what is left to do, from where the trucks are."""
