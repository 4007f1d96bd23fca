"""Any file format, as a `Grid` of text."""
