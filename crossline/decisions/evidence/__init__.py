"""Holding the model against what was observed: counted loads, and single days."""
