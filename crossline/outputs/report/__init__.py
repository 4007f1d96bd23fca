"""A stored run as a page that a board can read, and as a workbook."""
