"""Sites depots, loads trucks and routes them in one search of whole deliveries. See docs/search.md."""
