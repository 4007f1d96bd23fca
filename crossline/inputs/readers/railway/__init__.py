"""The tables that describe a railway, and the loads counted on it."""
