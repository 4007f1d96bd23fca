"""The DuckDB store: immutable Parquet commits behind a catalogue that is replaced whole."""

from warehouse.store import Warehouse

__all__ = ["Warehouse"]
