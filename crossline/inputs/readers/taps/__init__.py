"""Gate taps."""
