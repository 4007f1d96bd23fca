"""Users' files, read into frames with known columns."""
