"""Answers as tables, as sentences and as a report."""
