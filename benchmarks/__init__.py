"""Benchmarks. `python -m benchmarks [NAME ...]` prints the tables of docs/performance.md."""
