"""Chooses the days and the amounts of deliveries over a horizon. The one search then routes each day."""
