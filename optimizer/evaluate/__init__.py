"""What a tour costs and which limits it breaks, for the search and for all that works on its results."""
