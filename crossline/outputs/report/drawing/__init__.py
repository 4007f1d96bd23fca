"""What the charts share: a sheet to draw on, a style, and rows of stations."""
