"""The moves that change a solution, one kind in each file."""
