"""Turns the rows of a table into communities or candidate sites."""
