"""Requests to the servers of OpenStreetMap: Overpass and Nominatim."""
