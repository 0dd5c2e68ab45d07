"""What pages are drawn from: maps, charts and sketches."""
