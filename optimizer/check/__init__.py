"""Judges solutions and problems. It shares no code with any search."""
