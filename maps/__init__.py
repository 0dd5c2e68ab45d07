"""A stored plan to self-contained pages."""
