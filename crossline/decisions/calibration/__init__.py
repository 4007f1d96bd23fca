"""Fitting passenger behaviour to counted loads, and rates of first delays to mean delays."""
