"""The use cases beside planning, free of any shell."""
