"""The user's own distances and travel times."""

from data.tables.matrix.square import read_matrix

__all__ = ["read_matrix"]
