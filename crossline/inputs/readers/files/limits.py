"""The largest input that is read. docs/inputs.md states each figure."""

MB = 1 << 20

MAX_LINE_BYTES = MB
MAX_COLUMNS = 2_000
MAX_HEADER_ROW = 50
"""The header must be among this many rows that are not blank."""
MAX_TEXT_BYTES = 4 * MB
"""For a file that is read whole, such as a scenario."""
MAX_UNPACKING_RATIO = 200
"""For a compressed file, once it has unpacked to more than `ALWAYS_UNPACKED_BYTES`."""
ALWAYS_UNPACKED_BYTES = 8 * MB
MAX_WORKBOOK_BYTES = 256 * MB
MAX_SHEET_CELLS = 20_000_000
MAX_EMPTY_CELLS = 5_000_000
"""In a sheet, up to its last filled row and column."""
MAX_MATRIX_TEXT_BYTES = 64 * MB
MAX_OD_COUNTS = 7_000_000
"""Combinations of day, period, origin and destination that have trips in one OD table."""
MAX_STATION_NAMES = 20_000
"""Distinct names or gate codes in one file."""
MAX_TRIPS = 1e12
"""In one cell of an OD table."""
MAX_WEIGHT = 100_000
"""The trips that one row of a sample stands for."""
