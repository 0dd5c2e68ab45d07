"""Benchmarks that print tables. Run each as `python -m benchmarks.NAME`."""
