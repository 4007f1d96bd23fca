"""Prefect tasks: thin wrappers, one stage to a file."""
