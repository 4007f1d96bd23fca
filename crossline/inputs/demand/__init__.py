"""From ridership files to trips an hour in each period."""
