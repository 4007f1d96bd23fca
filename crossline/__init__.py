"""The planning library: readers, network, assignment and search. No Prefect, no warehouse."""

__version__ = "0.1.0"
