"""Finds the header, and judges each column by its header and its values together."""
