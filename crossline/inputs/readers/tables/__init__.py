"""From a grid to a table with known columns, and its cells as numbers and times."""
