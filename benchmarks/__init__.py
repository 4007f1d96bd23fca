"""Benchmarks. `python -m benchmarks [NAME ...]` measures the figures of docs/performance.md."""
