"""The parts of an exported feed: its day of trains, and its transfers."""
