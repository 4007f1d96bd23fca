"""Commented starter scenarios, for `crossline init` and `crossline import-gtfs`."""
