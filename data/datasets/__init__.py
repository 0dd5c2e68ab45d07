"""Published data that `lrp` knows by name or by format."""
