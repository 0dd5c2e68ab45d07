"""Which depots to try: first sets by an estimate, and variations on a routed solution."""
