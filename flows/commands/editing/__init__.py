"""Correcting a plan by hand, free of any shell: edits, undo, re-costing, improving and saving."""
