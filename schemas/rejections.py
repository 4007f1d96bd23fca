"""Why a row of taps is rejected, by the code that is stored in `rejected_rows`."""

REJECTIONS = {
    "duplicate": "An earlier row of the same file has the same card, time, station and direction.",
    "same_station": "The card left by the station where it entered.",
    "too_long": "The exit came more than `quality.max_journey_min` after the entry.",
    "unknown_station": "One end of the trip is in neither the stations file nor the aliases.",
    "unpaired_entry": "The card's next tap within a day is not an exit.",
    "unpaired_exit": "The card's previous tap within a day is not an entry.",
    "unreadable": "The row is broken, or its card, time, station or direction cannot be read.",
}
