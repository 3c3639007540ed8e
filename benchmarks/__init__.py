"""Measurements and reproductions. Each module runs as `python -m benchmarks.NAME`."""
