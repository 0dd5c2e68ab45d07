"""Finds the positions of addresses, in an extract or through Nominatim, and judges each match."""
